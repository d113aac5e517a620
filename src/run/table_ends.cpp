#include "run/table_ends.hpp"

#include <fmt/format.h>

namespace xddot::run {

TableEnds::TableEnds(const Modes& modes, const Plan& plan) : modes_(modes), plan_(plan) {
    const auto& surfaces = modes.equations().piecewise.surfaces;
    for (std::size_t i = 0; i < surfaces.size(); ++i)
        if (surfaces[i].is_of_curve()) spans_.emplace_back(i, 0);
}

void TableEnds::begin() {
    noted_ = plan_.start;
    for (auto& entry : spans_) entry.second = 0;
}

void TableEnds::note(double t) {
    for (auto& [surface, span] : spans_)
        if (is_beyond(surface)) span += std::abs(t - noted_);
    noted_ = t;
}

void TableEnds::add_warnings(std::vector<std::string>& warnings) const {
    // Far more than the resolution of the crossings, and far less than any step.
    constexpr double least_share = 1e-10;
    std::vector<const expr::Curve*> told;
    for (const auto& [surface, span] : spans_) {
        const expr::Curve& curve = modes_.curve(surface);
        const bool was_left =
            noted_ == plan_.start ? is_beyond(surface) : span > least_share * std::abs(noted_ - plan_.start);
        if (!was_left || std::ranges::count(told, &curve) > 0) continue;
        told.push_back(&curve);
        const auto [first, last] = std::pair{curve.knots().front(), curve.knots().back()};
        warnings.push_back(fmt::format("the run goes past the end of {}, whose data reach from {:.9g} to {:.9g}; it "
                                       "holds {:.9g} before them, and {:.9g} after",
                                       curve.name(), first, last, curve.derivative(0, first),
                                       curve.derivative(0, last)));
    }
}

} // namespace xddot::run
