#include "family/batch.hpp"

namespace xddot::family {
namespace {

/// Each takes some hundred bytes in the maps that follow from it.
constexpr std::size_t most_rows = 5'000'000;

class Enumerator {
public:
    Enumerator(const Ranges& ranges, std::size_t outer_width, Length most)
        : batch(outer_width + ranges.ends.size(), outer_width + ranges.ends.size() - 1), ranges_(ranges), most_(most) {}

    // NOLINTNEXTLINE(misc-no-recursion): once for each range.
    void add_within(std::vector<double> indices, std::size_t range) {
        Row row{std::move(indices)};
        const double first = ranges_.ends[range].first.whole_along(row).value;
        const double last = ranges_.ends[range].second.whole_along(row).value;
        row.moving = row.indices.size();
        row.indices.push_back(first);
        row.count = static_cast<Length>(last - first + 1);
        while (row.count > 0 && !is_full()) {
            if (range + 1 == ranges_.ends.size()) {
                row.advance(add_stretch(row));
            } else {
                add_within(row.indices, range + 1);
                row.advance(1);
            }
        }
    }

    [[nodiscard]] bool is_full() const { return batch.length() > most_; }

    Batch batch;

private:
    Length add_stretch(const Row& row) {
        Ramp truth = ranges_.condition ? ranges_.condition->along(row) : Ramp{1, 0, row.count};
        if (truth.slope != 0) truth.count = 1;
        if (truth.value != 0) batch.add(row, truth.count);
        if (truth.value != 0 && ++rows_ > most_rows)
            parsing::fail(ranges_.ends.front().first.place.to(ranges_.ends.back().second.place),
                          "with those around it, this range falls into more pieces than the limit of 5,000,000");
        return truth.count;
    }

    const Ranges& ranges_;
    Length most_;
    std::size_t rows_ = 0;
};

} // namespace

Batch Batch::at(std::vector<double> indices) {
    Batch batch{indices.size(), 0};
    batch.add({std::move(indices)}, 1);
    return batch;
}

void Batch::add(const Row& row, Length count) {
    if (firsts_.size() > 1 && width_ > 0) {
        std::vector<double> next{starts_.end() - static_cast<std::ptrdiff_t>(width_), starts_.end()};
        next[moving_] += static_cast<double>(length() - firsts_[firsts_.size() - 2]);
        if (next == row.indices) {
            firsts_.back() += count;
            return;
        }
    }
    starts_.insert(starts_.end(), row.indices.begin(), row.indices.end());
    firsts_.push_back(length() + count);
}

Row Batch::row_from(Length place) const {
    const auto i = static_cast<std::size_t>(std::ranges::upper_bound(firsts_, place) - firsts_.begin()) - 1;
    const auto start = std::span{starts_}.subspan(i * width_, width_);
    Row row{{start.begin(), start.end()}, moving_, firsts_[i + 1] - firsts_[i]};
    row.advance(place - firsts_[i]);
    return row;
}

bool Batch::holds_fixed(std::size_t index) const {
    if (index == moving_ && length() + 1 > std::ssize(firsts_)) return false;
    for (std::size_t at = index; at < starts_.size(); at += width_)
        if (starts_[at] != starts_[index]) return false;
    return true;
}

Batch Batch::with(std::span<const double> values) const {
    Batch wider{width_ + values.size(), moving_};
    walk([&](Row row) {
        row.indices.insert(row.indices.end(), values.begin(), values.end());
        wider.add(row, row.count);
        return row.count;
    });
    return wider;
}

expr::MapPointer Batch::map_of(std::size_t index) const {
    expr::IndexMapWriter writer;
    walk([&](const Row& row) {
        writer.add(0, row.indices[index], index == moving_ ? 1 : 0, row.count);
        return row.count;
    });
    return writer.finish({});
}

Batch Ranges::within(const Batch& outer, Length most, expr::IndexMapWriter* owners) const {
    Enumerator enumerator{*this, outer.width(), most};
    double owner = 0;
    outer.walk([&](const Row& row) {
        if (enumerator.is_full()) return row.count;
        const Length before = enumerator.batch.length();
        enumerator.add_within(row.indices, 0);
        if (const Length count = enumerator.batch.length() - before; owners != nullptr && count > 0)
            owners->add(0, owner, 0, count);
        ++owner;
        return Length{1};
    });
    return std::move(enumerator.batch);
}

bool Ranges::are_alike_in(const Batch& outer) const {
    const auto is_alike = [&](const IndexFormula& formula) {
        return std::ranges::all_of(
            formula.indices, [&](std::size_t index) { return index >= outer.width() || outer.holds_fixed(index); });
    };
    return (!condition || is_alike(*condition)) &&
           std::ranges::all_of(ends, [&](const auto& pair) { return is_alike(pair.first) && is_alike(pair.second); });
}

} // namespace xddot::family
