#include "run/switching/modes.hpp"

namespace xddot::run {

using Kind = derive::Surface::Kind;

Modes::Modes(const Kernel& kernel)
    : kernel_(&kernel), first_mode_(kernel.piecewise().system.parameters.size()),
      inputs_(place(kernel.surfaces.size())) {}

void Modes::set_parameters(std::span<const double> parameters) {
    std::fill(std::ranges::copy(parameters, inputs_.begin()).out, inputs_.end(), 0);
}

void Modes::set_mode(std::size_t surface, double mode) {
    double* const slots = &inputs_[place(surface)];
    slots[0] = mode;
    if (kernel_->piecewise().surfaces[surface].kind == Kind::level) {
        slots[1] = mode;
        slots[2] = mode + 1;
    } else {
        slots[1] = mode < 0 || is_stuck(surface) ? -HUGE_VAL : 0;
        slots[2] = mode > 0 || is_stuck(surface) ? HUGE_VAL : 0;
    }
}

void Modes::set_mode_from(std::size_t surface, double value) {
    if (std::isnan(value)) return;
    const bool level = kernel_->piecewise().surfaces[surface].kind == Kind::level;
    set_mode(surface, expr::evaluate(level ? expr::Op::Floor : expr::Op::Sign, {value}));
}

bool Modes::is_stuck(std::size_t surface) const {
    return mode(surface) == 0 && kernel_->piecewise().surfaces[surface].sliding_rates.has_value();
}

void Modes::evaluate(const expr::Tape& tape, PointView point, std::span<double> results) const {
    tape.evaluate(point, results, inputs_);
}

std::vector<double> Modes::evaluate(const expr::Tape& tape, PointView point) const {
    std::vector<double> results(tape.result_count());
    evaluate(tape, point, results);
    return results;
}

Reading Modes::read(std::size_t surface, PointView point) const {
    std::array<double, 3> results{};
    evaluate(kernel_->surfaces[surface].motion, point, results);
    const auto rate = [](double value) { return std::isfinite(value) ? value : 0; };
    return {results[0], rate(results[1]), rate(results[2])};
}

expr::Interval Modes::enclose(std::size_t surface, PointView from, PointView to) const {
    const StateLayout& layout = kernel_->layout;
    const double span = to[0] - from[0];
    return kernel_->surfaces[surface].value.enclose([&](std::size_t i) -> expr::Interval {
        if (i >= from.size()) return {inputs_[i - from.size()], inputs_[i - from.size()]};
        // How far the rates at the ends could carry it off the straight line between them.
        const double change = to[i] - from[i];
        const auto departure = [&](PointView end) { return std::abs(span * end[layout.rate_of(i)] - change); };
        const double bulge = layout.moving().contains(i) ? std::max(departure(from), departure(to)) / 2 : 0;
        return {std::min(from[i], to[i]) - bulge, std::max(from[i], to[i]) + bulge};
    });
}

double Modes::noise(std::size_t surface, PointView point) const {
    return blur(surface, point, [&](std::size_t i) { return epsilon * point[i]; });
}

double Modes::blur(std::size_t surface, PointView point, const std::function<double(std::size_t)>& error_at) const {
    const SurfaceTapes& tapes = kernel_->surfaces[surface];
    const std::vector<double> gradient = evaluate(tapes.gradient, point);
    double sum = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i)
        if (std::isfinite(gradient[i])) sum += std::abs(gradient[i] * error_at(tapes.places[i]));
    return sum;
}

std::vector<double> Modes::round_off(const expr::Tape& tape, PointView point) const {
    std::vector<double> all(point.begin(), point.end());
    all.insert(all.end(), inputs_.begin(), inputs_.end());
    std::vector<double> errors = tape.round_off(all);
    std::ranges::replace_if(errors, [](double error) { return !std::isfinite(error); }, 0);
    return errors;
}

Point Modes::rate_noise(PointView point) const {
    Point noise(point.size());
    std::ranges::copy(round_off(kernel_->accelerations, point), kernel_->layout.velocities().of(noise).begin());
    return noise;
}

void Modes::accelerate(Point& point) const {
    evaluate(kernel_->accelerations, point, kernel_->layout.accelerations().of(point));
}

} // namespace xddot::run
