#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace xddot::expr {

/// Some values for each of several cases, with those of one kind together.
class Columns {
public:
    /// The values are then any at all.
    void reset(std::size_t size, std::size_t length) {
        size_ = size;
        length_ = length;
        values_.resize(size * length);
    }

    [[nodiscard]] std::size_t size() const { return size_; }
    /// Of each column.
    [[nodiscard]] std::size_t length() const { return length_; }
    [[nodiscard]] std::span<double> all() { return values_; }
    [[nodiscard]] std::span<double> operator[](std::size_t i) { return {values_.data() + i * length_, length_}; }
    [[nodiscard]] std::span<const double> operator[](std::size_t i) const {
        return {values_.data() + i * length_, length_};
    }

private:
    std::size_t size_ = 0;
    std::size_t length_ = 0;
    std::vector<double> values_;
};

/// GCC 12's std::ranges::copy takes the numbers of a span one by one.
inline void copy_column(std::span<const double> from, std::span<double> to) {
    std::copy_n(from.data(), from.size(), to.data());
}

} // namespace xddot::expr
