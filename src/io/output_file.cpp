#include "io/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <locale>
#include <utility>

namespace xddot::io {

namespace fs = std::filesystem;

namespace {

/// The names of the drafts, where a signal handler can read them.
std::array<std::atomic<const char*>, 8> open_drafts;

void replace_among_drafts(const char* old_name, const char* new_name) {
    for (auto& slot : open_drafts)
        if (const char* expected = old_name; slot.compare_exchange_strong(expected, new_name)) return;
}

/// Keeps a file off the numbers of the standard streams, or with one of them closed it would receive the messages.
int above_standard_streams(int descriptor) {
    if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
    const int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return moved;
}

} // namespace

void remove_drafts() noexcept {
    for (const auto& slot : open_drafts)
        if (const char* name = slot.load()) unlink(name);
}

OutputFile::OutputFile()
    : name_("standard output"), descriptor_(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)) {
    if (descriptor_ < 0) fail(errno);
}

OutputFile::OutputFile(const fs::path& path) : name_(path.string()) {
    struct stat existing{};
    const bool exists = stat(path.c_str(), &existing) == 0;
    if (exists && !S_ISREG(existing.st_mode)) {
        descriptor_ = above_standard_streams(open(path.c_str(), O_WRONLY | O_CLOEXEC));
        if (descriptor_ < 0) fail(errno);
        return;
    }
    if (exists && access(path.c_str(), W_OK) != 0) fail(errno);
    target_ = exists ? fs::canonical(path) : path; // A link keeps pointing at the new file.
    for (int attempt = 0; descriptor_ < 0; ++attempt) {
        draft_ = target_.parent_path() / fmt::format(".xddot-{}-{}.part", getpid(), attempt);
        descriptor_ = above_standard_streams(open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
        if (descriptor_ < 0 && errno != EEXIST) fail(errno);
    }
    replace_among_drafts(nullptr, draft_.c_str());
    if (exists) fchmod(descriptor_, existing.st_mode & ALLPERMS);
}

OutputFile::~OutputFile() {
    if (descriptor_ >= 0) close(descriptor_);
    if (!draft_.empty()) unlink(draft_.c_str());
    replace_among_drafts(draft_.c_str(), nullptr);
}

void OutputFile::write(std::string_view bytes) {
    for (std::size_t done = 0; done < bytes.size();) {
        const ssize_t written = ::write(descriptor_, bytes.data() + done, bytes.size() - done);
        const int error = errno;
        if (written >= 0) done += static_cast<std::size_t>(written);
        // Whoever opened standard output may have made it non-blocking.
        if (pollfd room{.fd = descriptor_, .events = POLLOUT, .revents = 0}; written < 0 && error == EAGAIN)
            poll(&room, 1, -1);
        if (written >= 0 || error == EINTR || error == EAGAIN) continue;
        if (const off_t end = lseek(descriptor_, 0, SEEK_CUR); done > 0 && end > 0)
            std::ignore = ftruncate(descriptor_, end - static_cast<off_t>(done));
        fail(error);
    }
}

bool OutputFile::is_stream() const {
    return lseek(descriptor_, 0, SEEK_CUR) < 0;
}

void OutputFile::overwrite_start(std::string_view bytes) {
    if (pwrite(descriptor_, bytes.data(), bytes.size(), 0) != std::ssize(bytes)) fail(errno);
}

void OutputFile::commit() {
    if (!draft_.empty() && fsync(descriptor_) != 0) fail(errno);
    if (close(std::exchange(descriptor_, -1)) != 0) fail(errno);
    if (!draft_.empty() && rename(draft_.c_str(), target_.c_str()) != 0) fail(errno);
    replace_among_drafts(draft_.c_str(), nullptr);
    draft_.clear();
}

void OutputFile::fail(int error) const {
    const std::string message = fmt::format("cannot write {}: {}", name_, std::generic_category().message(error));
    if (error == EPIPE) throw ClosedPipe(message);
    throw FileError(message);
}

std::string extension_of(const fs::path& path) {
    std::string extension = path.extension().string();
    std::ranges::transform(extension, extension.begin(),
                           [](char c) { return std::tolower(c, std::locale::classic()); });
    return extension;
}

} // namespace xddot::io
