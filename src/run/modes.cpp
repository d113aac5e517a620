#include "run/modes.hpp"

#include "derive/properties/manifold.hpp"
#include "expr/operations.hpp"

namespace xddot::run {

using Kind = derive::Surface::Kind;

Modes::Modes(const Equations& equations)
    : equations_(&equations), first_mode_(equations.piecewise.system.parameters.size()),
      inputs_(place(equations.surfaces.size())) {}

void Modes::set_parameters(std::span<const double> parameters, double origin) {
    std::fill(std::ranges::copy(parameters, inputs_.begin()).out, inputs_.end(), 0);
    inputs_[first_mode_ - 1] = origin;
}

void Modes::set_mode(std::size_t surface, double mode) {
    double* const slots = &inputs_[place(surface)];
    slots[0] = mode;
    const derive::Surface& own = equations_->piecewise.surfaces[surface];
    if (own.kind == Kind::watch) return;
    if (own.kind == Kind::level) {
        slots[1] = mode;
        slots[2] = mode + 1;
    } else if (own.is_of_curve()) {
        const expr::Curve& through = curve(surface);
        const auto piece = static_cast<std::size_t>(mode);
        const bool is_beyond = piece == 0 || piece == through.last_piece();
        const bool is_merged = own.kind == Kind::ends && !is_beyond;
        if (is_merged) slots[0] = 1;
        slots[1] = through.start_of(is_merged ? 1 : piece);
        slots[2] = through.end_of(is_merged ? through.last_piece() - 1 : piece);
    } else {
        const bool is_unwatched = own.kind == Kind::gauge || (own.is_contact && mode == 0);
        slots[1] = mode < 0 || is_unwatched ? -HUGE_VAL : 0;
        slots[2] = mode > 0 || is_unwatched ? HUGE_VAL : 0;
    }
}

void Modes::set_mode_from(std::size_t surface, double value) {
    if (std::isnan(value)) return;
    const derive::Surface& own = equations_->piecewise.surfaces[surface];
    if (own.is_of_curve()) set_mode(surface, static_cast<double>(curve(surface).piece_at(value)));
    else set_mode(surface, expr::evaluate(own.kind == Kind::level ? expr::Op::Floor : expr::Op::Sign, {value}));
}

const expr::Curve& Modes::curve(std::size_t surface) const {
    return *expr::Curve::of(inputs_[equations_->surfaces[surface].handle]);
}

void Modes::read_modes(PointView point) {
    for (std::size_t i = 0; i < equations_->surfaces.size(); ++i) set_mode_from(i, value(i, point));
}

void Modes::widen(std::size_t surface, double slack) {
    inputs_[place(surface) + 1] -= slack;
    inputs_[place(surface) + 2] += slack;
}

void Modes::hold(std::size_t surface) {
    widen(surface, HUGE_VAL);
}

bool Modes::is_held(std::size_t surface) const {
    const derive::Surface& own = equations_->piecewise.surfaces[surface];
    if (own.kind == Kind::gauge) return own.is_contact && mode(surface) == 0;
    return own.is_contact && std::isinf(low(surface)) && std::isinf(high(surface));
}

bool Modes::is_idle(std::size_t surface) const {
    const std::optional<std::size_t> contact = equations_->piecewise.surfaces[surface].limit_of;
    return contact && mode(*contact) != 0;
}

void Modes::evaluate(const expr::Tape& tape, PointView point, std::span<double> results) const {
    tape.evaluate(point, results, inputs_);
}

std::vector<double> Modes::evaluate(const expr::Tape& tape, PointView point) const {
    std::vector<double> results(tape.result_count());
    evaluate(tape, point, results);
    return results;
}

double Modes::value(std::size_t surface, PointView point) const {
    if (is_idle(surface)) return 1;
    double result = 0;
    evaluate(equations_->surfaces[surface].value, point, {&result, 1});
    return result;
}

Reading Modes::read(std::size_t surface, PointView point) const {
    if (is_idle(surface)) return {1, 0, 0};
    std::array<double, 3> results{};
    evaluate(equations_->surfaces[surface].motion, point, results);
    const auto rate = [](double value) { return std::isfinite(value) ? value : 0; };
    return {results[0], rate(results[1]), rate(results[2])};
}

expr::Interval Modes::enclose(std::size_t surface, PointView from, PointView to) const {
    const StateLayout& layout = equations_->layout;
    const double span = to[0] - from[0];
    return equations_->surfaces[surface].value.enclose([&](std::size_t i) -> expr::Interval {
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

double Modes::slope_noise(std::size_t surface, PointView point) const {
    const StateLayout& layout = equations_->layout;
    return blur(surface, point,
                [&](std::size_t i) { return layout.moving().contains(i) ? epsilon * point[layout.rate_of(i)] : 0; });
}

double Modes::blur(std::size_t surface, PointView point, const std::function<double(std::size_t)>& error_at) const {
    const SurfaceTapes& tapes = equations_->surfaces[surface];
    const std::vector<double> gradient = evaluate(tapes.gradient, point);
    double sum = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i)
        if (std::isfinite(gradient[i])) sum += std::abs(gradient[i] * error_at(tapes.places[i]));
    return sum;
}

std::vector<double> Modes::round_off(const expr::Tape& tape, PointView point, std::optional<expr::Roles> exact) const {
    std::vector<double> all(point.begin(), point.end());
    all.insert(all.end(), inputs_.begin(), inputs_.end());
    std::vector<double> errors = tape.round_off(all, exact);
    std::ranges::replace_if(errors, [](double error) { return !std::isfinite(error); }, 0);
    return errors;
}

Point Modes::rate_noise(PointView point) const {
    Point noise(point.size());
    std::ranges::copy(round_off(equations_->accelerations, point, expr::role::parameter),
                      equations_->layout.velocities().of(noise).begin());
    // A step cancels the loads afresh each time, even where they are constant.
    double load = 0;
    for (const double own : evaluate(equations_->loads, point))
        if (std::isfinite(own)) load = std::max(load, std::abs(own));
    for (const std::size_t v : equations_->constrained) noise[v] += epsilon * load;
    return noise;
}

void Modes::project(Point& point) const {
    for (int step = 0; step < derive::projection_steps && equations_->projection.result_count() > 0; ++step) {
        const std::vector<double> changes = evaluate(equations_->projection, point);
        if (!is_finite(changes) || std::ranges::count(changes, 0) == std::ssize(changes)) return;
        for (std::size_t i = 0; i < changes.size(); ++i) point[equations_->layout.moving()[i]] += changes[i];
    }
}

void Modes::accelerate(Point& point) const {
    evaluate(equations_->accelerations, point, equations_->layout.accelerations().of(point));
}

} // namespace xddot::run
