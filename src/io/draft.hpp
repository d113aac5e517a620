#pragma once

#include "io/descriptor.hpp"

namespace xddot::io {

/// A hidden file that holds a result until it is whole. It is removed unless it has been moved. Every call throws
/// std::system_error where the system refuses.
class Draft {
public:
    Draft(const std::filesystem::path& folder, mode_t mode);
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    ~Draft();

    [[nodiscard]] const Descriptor& file() const { return file_; }
    /// Gives the target this content: by taking its place, if nothing else about it then changes, or else by copying.
    void deliver_to(const std::filesystem::path& target);
    /// Moves to a new, visible name in its folder, and returns that.
    std::filesystem::path keep(std::string_view extension);

private:
    [[nodiscard]] bool can_pass_for(const std::filesystem::path& target) const;
    void move_to(const std::filesystem::path& target);

    std::filesystem::path path_;
    Descriptor file_;
    bool has_moved_ = false;
};

/// While one of these lives the drafts may not be abandoned: one holds a result, or is being copied over a file.
struct MustFinish {
    MustFinish();
    MustFinish(const MustFinish&) = delete;
    MustFinish& operator=(const MustFinish&) = delete;
    ~MustFinish();
};

/// For a process that is about to end without unwinding. Returns whether it may. Safe in a signal handler.
bool abandon_drafts() noexcept;

} // namespace xddot::io
