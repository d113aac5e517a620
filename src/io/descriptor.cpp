#include "io/descriptor.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <system_error>

namespace xddot::io {
namespace {

/// Hands over a file from its start, or a pipe until it closes.
template <class Take> void read_in_blocks(int descriptor, Take take) {
    lseek(descriptor, 0, SEEK_SET);
    std::array<char, 65536> block{};
    while (const ssize_t count = read(descriptor, block.data(), block.size())) {
        if (count > 0) take(std::string_view{block.data(), static_cast<std::size_t>(count)});
        else if (errno != EINTR) require_success(count);
    }
}

off_t size_of_file(int descriptor) {
    struct stat status{};
    require_success(fstat(descriptor, &status));
    return status.st_size;
}

} // namespace

void require_success(long result) {
    if (result < 0) throw std::system_error(errno, std::generic_category());
}

Descriptor::Descriptor(int number) : number_(number) {
    require_success(number);
    if (number > STDERR_FILENO) return;
    // A standard stream was closed, and on its number this file would receive the messages.
    number_ = fcntl(number, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    ::close(number);
    require_success(number_);
}

Descriptor::Descriptor(const std::filesystem::path& path, int flags, mode_t mode)
    : Descriptor(open(path.c_str(), flags | O_CLOEXEC, mode)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
}

Descriptor::~Descriptor() {
    if (number_ >= 0) ::close(number_);
}

void Descriptor::write(std::string_view bytes) const {
    for (std::size_t done = 0; done < bytes.size();) {
        const ssize_t written = ::write(number_, bytes.data() + done, bytes.size() - done);
        const int error = errno;
        if (written >= 0) done += static_cast<std::size_t>(written);
        // Whoever opened standard output may have made it non-blocking.
        if (pollfd room{.fd = number_, .events = POLLOUT, .revents = 0}; written < 0 && error == EAGAIN)
            poll(&room, 1, -1);
        if (written >= 0 || error == EINTR || error == EAGAIN) continue;
        if (const off_t end = lseek(number_, 0, SEEK_CUR); done > 0 && end > 0)
            std::ignore = ftruncate(number_, end - static_cast<off_t>(done));
        throw std::system_error(error, std::generic_category());
    }
}

std::string Descriptor::content() const {
    std::string bytes;
    read_in_blocks(number_, [&](std::string_view block) { bytes += block; });
    return bytes;
}

void Descriptor::become_copy_of(const Descriptor& source) const {
    const off_t before = size_of_file(number_);
    const off_t after = size_of_file(source.number_);
    if (const int error = after > before ? posix_fallocate(number_, before, after - before) : 0;
        error == ENOSPC || error == EDQUOT || error == EFBIG) {
        std::ignore = ftruncate(number_, before);
        throw std::system_error(error, std::generic_category());
    }
    read_in_blocks(source.number_, [&](std::string_view block) { write(block); });
    require_success(ftruncate(number_, after));
    require_success(fsync(number_));
}

void Descriptor::close() {
    require_success(::close(std::exchange(number_, -1)));
}

} // namespace xddot::io
