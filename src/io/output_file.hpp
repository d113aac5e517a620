#pragma once

#include <xddot/error.hpp>

#include <filesystem>
#include <string_view>

namespace xddot::io {

/// The reader of a pipe has gone, as after `| head`.
class ClosedPipe : public FileError {
public:
    using FileError::FileError;
};

/// A file that appears whole or not at all: it is written beside its target, and `commit` moves it there.
/// Devices and pipes are written directly.
class OutputFile {
public:
    /// Standard output.
    OutputFile();
    /// Throws FileError at once if the path cannot be written.
    explicit OutputFile(const std::filesystem::path& path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    /// If the disk fills, the part that did fit is taken back, so that a file ends where a write began.
    void write(std::string_view bytes);
    /// Whether it is a pipe or a terminal, whose reader may keep a write waiting.
    [[nodiscard]] bool is_stream() const;
    void overwrite_start(std::string_view bytes);
    void commit();

private:
    [[noreturn]] void fail(int error) const;

    std::string name_;
    std::filesystem::path target_;
    std::filesystem::path draft_;
    int descriptor_ = -1;
};

/// For a process that is about to end without unwinding. Safe in a signal handler.
void remove_drafts() noexcept;

/// In lower case, with its dot.
[[nodiscard]] std::string extension_of(const std::filesystem::path& path);

} // namespace xddot::io
