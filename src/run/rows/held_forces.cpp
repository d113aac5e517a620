#include "run/rows/held_forces.hpp"

#include "run/impacts.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// How far a stuck contact may have slipped, as a share of the largest velocity: by round-off, or by the error of
/// this many adaptive steps where it follows a given motion.
constexpr double slip_by_round_off = 1e-12;
constexpr double slip_in_tolerances = 100;
/// A column that is this small beside its round-off is a cancellation, and shows as 0.
constexpr double cancelled = 16;

/// Each column becomes the rate of a state that nothing uses, so it gets the force that the accelerations get.
derive::Piecewise with_columns_as_rates(model::Motion motion, const expr::Nodes& columns) {
    // A stair that is only shown is no force.
    const bool has_stairs =
        derive::with_risers(motion.graph, motion.accelerations, derive::Risers::all) != motion.accelerations;
    for (const expr::NodeId column : columns) {
        const expr::NodeId state =
            motion.graph.symbol(fmt::format("[column {}]", motion.v.size()), expr::role::velocity);
        // With a factor, so that a column that is a velocity does not make a position of its state.
        motion.add_first_order_state(state, motion.graph.make(expr::Op::Mul, {motion.graph.number(1), column}));
    }
    motion.events.clear();
    motion.continuities.clear();
    return derive::piecewise_of(model::system_of(motion), derive::Freezing::friction,
                                has_stairs ? derive::Risers::all : derive::Risers::none);
}

} // namespace

HeldForces::HeldForces(model::Motion motion, const expr::Nodes& columns)
    : equations_(with_columns_as_rates(std::move(motion), columns)), places_(equations_.reported) {
    const StateLayout& layout = equations_.layout;
    // The states of the columns stand just before the variables.
    const auto past_columns = places_.end() - std::ssize(layout.variables());
    columns_.assign(past_columns - std::ssize(columns), past_columns);
    places_.erase(past_columns - std::ssize(columns), past_columns);
    places_.insert(places_.begin(), StateLayout::time);

    const model::System& system = equations_.piecewise.system;
    expr::Nodes forces;
    for (const std::size_t v : layout.velocities())
        if (std::ranges::count(columns_, v) == 0)
            forces.push_back(system.accelerations[v - layout.velocities().first()]);
    const expr::Nodes used = system.graph.symbols_in(forces);
    for (const derive::Contact& contact : equations_.piecewise.contacts)
        if (!std::ranges::binary_search(used, equations_.piecewise.surfaces[contact.surface].mode))
            only_shown_.push_back(contact.surface);
}

std::vector<std::string> HeldForces::parameter_names() const {
    const model::System& system = equations_.piecewise.system;
    std::vector<std::string> names;
    for (const expr::NodeId symbol : system.parameters) names.push_back(system.graph.name(symbol));
    names.pop_back(); // The origin of time.
    return names;
}

void HeldForces::correct(std::span<const double> parameters, std::span<double> rows, std::size_t width,
                         const Plan& plan) const {
    const StateLayout& layout = equations_.layout;
    const double share = std::max(slip_by_round_off, slip_in_tolerances * plan.tolerance);
    Modes modes{equations_};
    Point point(layout.size());
    for (; !rows.empty(); rows = rows.subspan(width)) {
        for (std::size_t i = 0; i < places_.size(); ++i) point[places_[i]] = rows[i];
        modes.set_parameters(parameters, 0);
        modes.read_modes(point);
        close_resting_supports(modes, point, plan.end - plan.start);
        double fastest = 0;
        for (const double v : layout.velocities().of(point)) fastest = std::max(fastest, std::abs(v));
        // Where all sticks, the velocities are themselves the round-off of forces that cancel.
        modes.accelerate(point);
        double strongest = 0;
        for (const std::size_t v : layout.velocities())
            if (std::ranges::count(columns_, v) == 0)
                strongest = std::fmax(strongest, std::abs(point[layout.rate_of(v)]));
        const double creep = cancelled * epsilon * strongest * std::abs(rows[0] - plan.clock(plan.start));
        std::vector<std::size_t> touched;
        for (const derive::Contact& contact : equations_.piecewise.contacts) {
            if (std::ranges::binary_search(only_shown_, contact.surface)) continue;
            const double slack = (contact.drifts ? share : slip_by_round_off) * fastest + creep +
                                 slip_by_constraints(modes, contact, point, plan.end - plan.start);
            if (std::abs(modes.value(contact.surface, point)) <= slack) touched.push_back(contact.surface);
        }
        if (touched.empty() && equations_.piecewise.supports.empty()) continue;

        settle_contacts(modes, touched, point, plan.direction);
        for (const std::size_t surface : only_shown_) modes.set_mode_from(surface, modes.value(surface, point));
        modes.accelerate(point);
        const std::vector<double> noise = modes.round_off(equations_.accelerations, point);
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const double value = point[layout.rate_of(columns_[i])];
            rows[places_.size() + i] =
                std::abs(value) <= cancelled * noise[columns_[i] - layout.velocities().first()] ? 0 : value;
        }
    }
}

} // namespace xddot::run
