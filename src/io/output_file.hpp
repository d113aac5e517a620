#pragma once

#include "io/draft.hpp"

#include <xddot/error.hpp>

#include <functional>
#include <memory>

namespace xddot::io {

/// The reader of a pipe has gone, as after `| head`.
class ClosedPipe : public FileError {
public:
    using FileError::FileError;
};

/// A file that appears whole or not at all: it is written as a draft, which `commit` delivers. Devices and pipes are
/// written directly. Every call throws FileError.
class OutputFile {
public:
    /// Standard output.
    OutputFile();
    /// Throws at once if the path cannot be written.
    explicit OutputFile(const std::filesystem::path& path);

    /// If the disk fills, the draft moves to the temporary folder.
    void write(std::string_view bytes);
    /// Whether it is a pipe or a terminal, whose reader may keep a write waiting.
    [[nodiscard]] bool is_stream() const;
    void overwrite_start(std::string_view bytes);
    /// If this fails, the content is kept in another file, which the error names.
    void commit();
    /// Writes and commits, with the same promise.
    void commit(std::string_view whole);

private:
    void open(const std::filesystem::path& path);
    [[nodiscard]] const Descriptor& file() const { return draft_ ? draft_->file() : direct_; }
    void write_anywhere(std::string_view bytes);
    [[nodiscard]] std::string keep_draft();
    /// Turns the system's refusal into a FileError, after `rescue` has had its turn.
    void attempt(const std::function<void()>& work, const std::function<std::string()>& rescue = {}) const;

    std::string name_;
    std::filesystem::path target_;
    std::unique_ptr<Draft> draft_;
    Descriptor direct_;
};

/// Writes what would otherwise be lost to a new file in the temporary folder, or else in the present one. Returns its
/// name, or nothing if both refuse.
[[nodiscard]] std::string keep_elsewhere(std::string_view extension,
                                         const std::function<void(const Descriptor&)>& fill);

/// In lower case, with its dot.
[[nodiscard]] std::string extension_of(const std::filesystem::path& path);

} // namespace xddot::io
