#include "io/draft.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <map>
#include <sstream>

namespace xddot::io {

namespace fs = std::filesystem;

namespace {

/// The names of the drafts, where a signal handler can read them.
std::array<std::atomic<const char*>, 8> open_drafts;
std::atomic<int> reasons_to_finish = 0;

void replace_among_drafts(const char* old_name, const char* new_name) {
    for (auto& slot : open_drafts)
        if (const char* expected = old_name; slot.compare_exchange_strong(expected, new_name)) return;
}

/// Makes a file whose name has this process's number, and a count that no other file has.
Descriptor create_numbered(const fs::path& folder, std::string_view prefix, std::string_view suffix, mode_t mode,
                           fs::path& path) {
    for (int attempt = 0;; ++attempt) {
        path = folder / fmt::format("{}-{}-{}{}", prefix, getpid(), attempt, suffix);
        const int number = open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (number >= 0 || errno != EEXIST) return Descriptor{number};
    }
}

/// An access control list is among them.
std::map<std::string, std::string> extended_attributes(const fs::path& file) {
    std::string buffer(XATTR_SIZE_MAX, '\0');
    const auto filled = [&](ssize_t size) { return buffer.substr(0, size < 0 ? 0 : static_cast<std::size_t>(size)); };
    std::istringstream names{filled(listxattr(file.c_str(), buffer.data(), buffer.size()))};
    std::map<std::string, std::string> attributes;
    for (std::string name; std::getline(names, name, '\0');)
        attributes[name] = filled(getxattr(file.c_str(), name.c_str(), buffer.data(), buffer.size()));
    return attributes;
}

} // namespace

Draft::Draft(const fs::path& folder, mode_t mode) : file_(create_numbered(folder, ".xddot", ".part", mode, path_)) {
    replace_among_drafts(nullptr, path_.c_str());
}

Draft::~Draft() {
    if (!has_moved_) unlink(path_.c_str());
    replace_among_drafts(path_.c_str(), nullptr);
}

void Draft::deliver_to(const fs::path& target) {
    const MustFinish whole;
    try {
        if (path_.parent_path() == target.parent_path() && can_pass_for(target)) return move_to(target);
    } catch (const std::system_error&) { // NOLINT(bugprone-empty-catch): a mount point, say, can still be written.
    }
    // In a sticky folder Linux may refuse O_CREAT for another's file, though it exists and is writable.
    if (fs::exists(target)) return Descriptor{target, O_WRONLY}.become_copy_of(file_);
    Draft beside{target.parent_path(), DEFFILEMODE};
    beside.file_.become_copy_of(file_);
    beside.move_to(target);
}

fs::path Draft::keep(std::string_view extension) {
    fs::path kept;
    create_numbered(path_.parent_path(), "xddot-kept", extension, S_IRUSR | S_IWUSR, kept);
    try {
        move_to(kept);
    } catch (const std::system_error&) {
        unlink(kept.c_str());
        throw;
    }
    return kept;
}

bool Draft::can_pass_for(const fs::path& target) const {
    struct stat old{};
    if (lstat(target.c_str(), &old) != 0) return true;
    return S_ISREG(old.st_mode) && old.st_nlink == 1 && fchown(file_.number(), old.st_uid, old.st_gid) == 0 &&
           fchmod(file_.number(), old.st_mode & ALLPERMS) == 0 &&
           extended_attributes(path_) == extended_attributes(target);
}

void Draft::move_to(const fs::path& target) {
    require_success(fsync(file_.number()));
    require_success(rename(path_.c_str(), target.c_str()));
    has_moved_ = true;
    replace_among_drafts(path_.c_str(), nullptr);
}

MustFinish::MustFinish() {
    ++reasons_to_finish;
}

MustFinish::~MustFinish() {
    --reasons_to_finish;
}

bool abandon_drafts() noexcept {
    if (reasons_to_finish > 0) return false;
    for (const auto& slot : open_drafts)
        if (const char* name = slot.load()) unlink(name);
    return true;
}

} // namespace xddot::io
