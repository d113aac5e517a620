#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace xddot::io {

/// An open file that closes itself. Every call throws std::system_error where the system refuses.
class Descriptor {
public:
    Descriptor() = default;
    /// Takes what a call such as open() has just returned.
    explicit Descriptor(int number);
    Descriptor(const std::filesystem::path& path, int flags, mode_t mode = 0);
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept;
    ~Descriptor();

    [[nodiscard]] int number() const { return number_; }
    /// If the disk fills, the part that did fit is taken back, so that a file ends where a write began.
    void write(std::string_view bytes) const;
    /// From the start of a file, or until a pipe closes.
    [[nodiscard]] std::string content() const;
    /// Gives this file the content of another. If there is no room for that, it is left as it was.
    void become_copy_of(const Descriptor& source) const;
    void close();

private:
    int number_ = -1;
};

/// Throws the std::system_error of errno if a call has returned less than 0.
void require_success(long result);

} // namespace xddot::io
