#include "family/elements.hpp"

#include <fmt/format.h>

namespace xddot::family {

std::string element_name(std::string_view family, const Key& key, std::size_t rank) {
    return fmt::format("{}[{}]", family, fmt::join(std::span{key}.first(rank), "]["));
}

KeyRamp::KeyRamp(std::span<const IndexFormula> formulas, const Row& row) : count(row.count) {
    for (std::size_t i = 0; i < formulas.size(); ++i) {
        const Ramp own = formulas[i].whole_along(row);
        key.at(i) = static_cast<Length>(own.value);
        slope = static_cast<Length>(own.slope);
        count = std::min(count, slope != 0 && i + 1 < formulas.size() ? 1 : own.count);
    }
}

Family::Stretch Family::along(const KeyRamp& ramp) const {
    const std::size_t last = rank - 1;
    const Length index = ramp.key.at(last);
    const auto is_in_line = [&](const Key& key) {
        return std::equal(key.begin(), key.begin() + static_cast<std::ptrdiff_t>(last), ramp.key.begin());
    };
    // The same holds from `low` to `high`.
    Length low = INT64_MIN / 2;
    Length high = INT64_MAX / 2;
    Stretch found;
    const auto after = stretches_.upper_bound(ramp.key);
    if (after != stretches_.end() && is_in_line(after->first)) high = after->first.at(last) - 1;
    if (after != stretches_.begin() && is_in_line(std::prev(after)->first)) {
        const auto& [key, own] = *std::prev(after);
        low = key.at(last) + own.count;
        if (index < low) {
            found = {.piece = own.piece, .offset = own.offset + index - key.at(last)};
            high = low - 1;
            low = key.at(last);
        }
    }
    found.count =
        ramp.slope == 0 ? ramp.count : std::min(ramp.count, ((ramp.slope > 0 ? high : low) - index) / ramp.slope + 1);
    return found;
}

void Family::add(const KeyRamp& ramp, Length count, std::size_t piece, Length offset) {
    if (offset == 0) of_last_piece_.clear();
    const Length together = ramp.slope == 1 ? count : 1;
    Key key = ramp.key;
    for (Length done = 0; done < count; done += together, key.at(rank - 1) += ramp.slope) {
        if (!of_last_piece_.empty()) {
            Key next = of_last_piece_.back();
            Stretch& latest = stretches_.at(next);
            next.at(rank - 1) += latest.count;
            if (next == key) {
                latest.count += together;
                continue;
            }
        }
        stretches_[key] = {together, piece, offset + done};
        of_last_piece_.push_back(key);
    }
}

void Family::split_last_piece() {
    const Piece whole = std::move(pieces.back());
    pieces.pop_back();
    for (Key key : std::exchange(of_last_piece_, {})) {
        const Stretch stretch = stretches_.at(key);
        for (Length k = 0; k < stretch.count; ++k, ++key.at(rank - 1)) {
            stretches_[key] = {1, pieces.size(), 0};
            pieces.push_back({element_name(name, key, rank), whole.is_unknown, whole.clause,
                              Batch::at(whole.batch.row_from(stretch.offset + k).indices)});
        }
    }
}

} // namespace xddot::family
