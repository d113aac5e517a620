#include "run/rows/held_forces.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <cmath>

namespace xddot::run {
namespace {

/// How near to a jump a stuck motion stays, as a share of the largest velocity.
constexpr double stuck_within = 1e-12;
/// Projected Gauss-Seidel converges only linearly, and stops once no share changes by more than round-off.
constexpr int most_rounds = 500;
constexpr double settled_share = 1e-15;
/// A column that is this small beside its one-sided value is a cancellation, and shows as 0.
constexpr double cancelled = 1e-14;

/// A jump that the motion is on.
struct Contact {
    std::size_t jump;
    std::vector<double> effect{}; ///< On the rates and the columns, of going from above the jump to below it.
    double share = 0;             ///< Of that effect.
};

/// Mixes in each contact's other side until it stands still, or that side has it all. Contacts press on each other.
void balance(std::vector<Contact>& contacts, std::vector<double>& values) {
    for (int round = 0; round < (contacts.size() == 1 ? 1 : most_rounds); ++round) {
        double largest_change = 0;
        for (auto& [jump, effect, share] : contacts) {
            const double change = std::clamp(-values[jump] / effect[jump], -share, 1 - share);
            share += change;
            for (std::size_t i = 0; i < values.size(); ++i) values[i] += change * effect[i];
            largest_change = std::max(largest_change, std::abs(change));
        }
        if (largest_change < settled_share) return;
    }
}

} // namespace

bool jumps_with_velocity(const expr::Graph& graph, std::span<const expr::NodeId> roots) {
    return std::ranges::any_of(graph.reachable(roots), [&](expr::NodeId id) {
        return expr::is_discontinuous(graph[id].op) && (graph[id].roles & expr::role::velocity) != 0;
    });
}

HeldForces::HeldForces(expr::Graph graph, const model::StateLayout& layout, const expr::Nodes& arguments,
                       const expr::Nodes& parameters, const expr::Nodes& accelerations, const expr::Nodes& columns)
    : velocities_(layout.velocities()), argument_count_(arguments.size()) {
    const std::size_t n = accelerations.size();
    derive::Freezer freezer{graph};
    const expr::Nodes frozen = freezer.freeze_velocity_jumps(expr::join({accelerations, columns}));
    expr::Nodes inputs = expr::join({arguments, parameters});
    expr::Nodes values;
    for (const derive::Surface& surface : freezer.surfaces()) {
        values.push_back(surface.value);
        inputs.push_back(surface.mode);
    }
    expr::NodeMap motion{{arguments[0], graph.number(1)}};
    const expr::Nodes point = expr::join({arguments, std::span{frozen}.first(n)});
    for (const std::size_t place : layout.moving()) motion[point[place]] = point[layout.rate_of(place)];
    jump_count_ = values.size();
    for (const expr::NodeId value : values) jumps_.emplace_back(graph, std::span{&value, 1}, inputs);
    rates_and_columns_ = {graph, expr::join({expr::differentiate(graph, values, motion), std::span{frozen}.subspan(n)}),
                          inputs};
}

void HeldForces::correct(std::span<const double> parameters, std::span<double> row, double direction) const {
    std::vector<double> inputs(argument_count_ + parameters.size() + jump_count_);
    std::ranges::copy(parameters, std::ranges::copy(row.first(argument_count_), inputs.begin()).out);
    const std::span modes = std::span{inputs}.last(jump_count_);
    double fastest = 0;
    for (const double v : velocities_.of(row)) fastest = std::max(fastest, std::abs(v));

    std::vector<Contact> contacts;
    for (std::size_t jump = 0; jump < jump_count_; ++jump) {
        double value = 0;
        jumps_[jump].evaluate(inputs, {&value, 1});
        modes[jump] = expr::evaluate(expr::Op::Sign, {value});
        if (std::abs(value) <= stuck_within * fastest + 1e-300) contacts.push_back({jump});
    }
    if (contacts.empty()) return;

    // Where static friction is spelt out, the formula holds the body already. Only a force that opposes the
    // motion can hold it otherwise.
    const std::vector<double> as_written = rates_and_columns_(inputs);
    const auto change_across = [&](std::size_t jump) {
        const double mode = std::exchange(modes[jump], -1);
        std::vector<double> change = rates_and_columns_(inputs);
        modes[jump] = 1;
        std::ranges::transform(change, rates_and_columns_(inputs), change.begin(), std::minus{});
        modes[jump] = mode;
        return change;
    };
    std::erase_if(contacts,
                  [&](const Contact& contact) { return !(direction * change_across(contact.jump)[contact.jump] > 0); });
    if (std::ranges::all_of(contacts, [&](const Contact& contact) { return as_written[contact.jump] == 0; })) return;

    for (const Contact& contact : contacts) modes[contact.jump] = 1;
    for (Contact& contact : contacts) contact.effect = change_across(contact.jump);
    std::vector<double> values = rates_and_columns_(inputs);
    const std::vector<double> above = values;
    balance(contacts, values);
    for (std::size_t i = jump_count_; i < values.size(); ++i)
        row[argument_count_ + i - jump_count_] = std::abs(values[i]) <= cancelled * std::abs(above[i]) ? 0 : values[i];
}

} // namespace xddot::run
