#include "analyse/lyapunov.hpp"

namespace xddot::analyse {
namespace {

/// No stable step lets the tangent overflow in this many.
constexpr std::int64_t fixed_steps_between_scalings = 128;
/// The tangent must stay near 1, where the tolerance is relative.
constexpr std::int64_t adaptive_steps_between_scalings = 2;

class Lyapunov final : public run::Companion {
public:
    explicit Lyapunov(const run::Plan& plan) : plan_(plan) {}

    /// In a direction that no symmetry of the problem is likely to share.
    void begin(run::Point& point, const run::Modes& modes) override {
        if (std::exchange(modes_, &modes) == nullptr) find_places();
        double count = 1;
        for (const std::size_t x : positions_) {
            point[x] = 1 / std::sqrt(++count);
            point[layout().rate_of(x)] = 1 / std::sqrt(++count);
        }
        for (const std::size_t z : first_order_) point[z] = 1 / std::sqrt(++count);
        adjust(point);
        modes.accelerate(point);
        growth_ = 0;
    }

    [[nodiscard]] std::int64_t period() const override {
        return plan_.method->is_adaptive ? adaptive_steps_between_scalings : fixed_steps_between_scalings;
    }

    void adjust(run::Point& point) override {
        if (!modes_->equations().constrained.empty()) {
            modes_->project(point);
            modes_->accelerate(point);
        }
        const double length = length_at(point);
        // Where the motion has stuck, no displacement may be left, and the exponent is -inf.
        if (length == 0) return;
        const auto scale_with_rate = [&](std::size_t v) {
            point[v] /= length;
            point[layout().rate_of(v)] /= length;
        };
        for (const std::size_t x : positions_) {
            point[x] /= length;
            scale_with_rate(layout().rate_of(x));
        }
        for (const std::size_t z : first_order_) scale_with_rate(z);
        for (const std::size_t variable : tangent().variables) point[variable] /= length;
        growth_ += std::log(length);
    }

    [[nodiscard]] double column(run::PointView point) const override {
        const double elapsed = std::abs(point[run::StateLayout::time] - plan_.start);
        return elapsed == 0 ? 0 : (growth_ + std::log(length_at(point))) / elapsed;
    }

private:
    [[nodiscard]] const run::StateLayout& layout() const { return modes_->equations().layout; }
    [[nodiscard]] const run::TangentPlaces& tangent() const { return modes_->equations().tangents.back(); }

    void find_places() {
        for (const auto& [place, displaced] : tangent().moving) {
            if (layout().positions().contains(place)) positions_.push_back(displaced);
            else if (layout().first_order().contains(place)) first_order_.push_back(displaced);
        }
    }

    [[nodiscard]] double length_at(run::PointView point) const {
        double length = 0;
        for (const std::size_t x : positions_) length = std::hypot(length, point[x], point[layout().rate_of(x)]);
        for (const auto* places : {&first_order_, &tangent().variables})
            for (const std::size_t place : *places) length = std::hypot(length, point[place]);
        return length;
    }

    const run::Plan& plan_;
    const run::Modes* modes_ = nullptr;
    std::vector<std::size_t> positions_; ///< The places of the tangent.
    std::vector<std::size_t> first_order_;
    double growth_ = 0; ///< The logarithm of all that the scalings have removed.
};

} // namespace

run::CompanionMaker lyapunov() {
    return [](const run::Plan& plan) { return std::make_unique<Lyapunov>(plan); };
}

} // namespace xddot::analyse
