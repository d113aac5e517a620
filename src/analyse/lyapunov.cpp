#include "analyse/lyapunov.hpp"

#include "model/tangents.hpp"

namespace xddot::analyse {
namespace {

/// No stable step lets the tangent overflow in this many.
constexpr std::int64_t fixed_steps_between_scalings = 128;
/// The tangent must stay near 1, where the tolerance is relative.
constexpr std::int64_t adaptive_steps_between_scalings = 2;

class Lyapunov final : public run::Companion {
public:
    Lyapunov(const model::System& system, const run::Plan& plan) : layout_(system.layout()), plan_(plan) {
        expr::Nodes displacements;
        for (const expr::NodeId symbol : system.reported)
            if (const auto own = model::displacement_of(system, symbol, 0)) displacements.push_back(*own);
        auto displacement = displacements.begin();
        for (const std::size_t first : system.places_of(displacements)) {
            for (const std::size_t place : run::Places{first, system.graph.length_of({displacement++, 1})}) {
                if (layout_.positions().contains(place)) positions_.push_back(place);
                else if (layout_.first_order().contains(place)) first_order_.push_back(place);
            }
        }
    }

    /// In a direction that no symmetry of the problem is likely to share.
    void begin(run::Point& point) override {
        double count = 1;
        for (const std::size_t x : positions_) {
            point[x] = 1 / std::sqrt(++count);
            point[layout_.rate_of(x)] = 1 / std::sqrt(++count);
        }
        for (const std::size_t z : first_order_) point[z] = 1 / std::sqrt(++count);
        adjust(point);
        growth_ = 0;
    }

    [[nodiscard]] std::int64_t period() const override {
        return plan_.method->is_adaptive ? adaptive_steps_between_scalings : fixed_steps_between_scalings;
    }

    void adjust(run::Point& point) override {
        const double length = length_at(point);
        const auto scale_with_rate = [&](std::size_t v) {
            point[v] /= length;
            point[layout_.rate_of(v)] /= length;
        };
        for (const std::size_t x : positions_) {
            point[x] /= length;
            scale_with_rate(layout_.rate_of(x));
        }
        for (const std::size_t z : first_order_) scale_with_rate(z);
        growth_ += std::log(length);
    }

    [[nodiscard]] double column(run::PointView point) const override {
        const double elapsed = std::abs(point[run::StateLayout::time] - plan_.start);
        return elapsed == 0 ? 0 : (growth_ + std::log(length_at(point))) / elapsed;
    }

private:
    [[nodiscard]] double length_at(run::PointView point) const {
        double length = 0;
        for (const std::size_t x : positions_) length = std::hypot(length, point[x], point[layout_.rate_of(x)]);
        for (const std::size_t z : first_order_) length = std::hypot(length, point[z]);
        return length;
    }

    run::StateLayout layout_;
    const run::Plan& plan_;
    std::vector<std::size_t> positions_; ///< The places of the tangent.
    std::vector<std::size_t> first_order_;
    double growth_ = 0; ///< The logarithm of all that the scalings have removed.
};

} // namespace

run::CompanionMaker lyapunov(const model::System& system) {
    return [&system](const run::Plan& plan) { return std::make_unique<Lyapunov>(system, plan); };
}

} // namespace xddot::analyse
