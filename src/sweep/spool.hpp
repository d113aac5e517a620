#pragma once

#include <cstdio>
#include <memory>
#include <span>
#include <vector>

namespace xddot::sweep {

/// A growing list of numbers, of which all but the latest few megabytes wait in a nameless temporary file.
class Spool {
public:
    [[nodiscard]] std::size_t size() const { return on_disk_ + latest_.size(); }
    /// Room for more at the end, valid until the next call. Throws FileError.
    [[nodiscard]] std::span<double> extend(std::size_t count);
    /// A part of what one call of `extend` gave. Throws FileError.
    void read(std::size_t first, std::span<double> numbers) const;

private:
    void move_to_disk();

    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
    bool has_nowhere_to_go_ = false;
    std::size_t on_disk_ = 0;
    std::vector<double> latest_;
};

} // namespace xddot::sweep
