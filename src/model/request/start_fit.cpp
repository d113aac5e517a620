#include "model/request/start_fit.hpp"

#include "expr/least_squares.hpp"
#include "expr/linear_system.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

namespace xddot::model {
namespace {

/// Given values that miss by less than this share were meant to fit, and were typed with seven digits or so.
constexpr double most_relative_miss = 1e-6;
/// A search ends within a few round-offs of 0.
constexpr double residual_in_noise = 16;

std::vector<std::vector<double>> rows_of(const std::vector<double>& matrix, std::size_t width) {
    std::vector<std::vector<double>> rows;
    for (auto first = matrix.begin(); first != matrix.end(); first += static_cast<std::ptrdiff_t>(width))
        rows.emplace_back(first, first + static_cast<std::ptrdiff_t>(width));
    return rows;
}

/// A search finds a value that should be 0 only to within the round-off of the others.
void drop_round_off(const Conditions& conditions, std::span<const std::size_t> free, std::vector<double>& values) {
    const double largest = std::abs(std::ranges::max(values, {}, [](double value) { return std::abs(value); }));
    std::vector<double> plain = values;
    for (const std::size_t i : free)
        if (std::abs(plain[i]) < residual_in_noise * std::numeric_limits<double>::epsilon() * largest) plain[i] = 0;
    if (conditions.hold(plain)) values = std::move(plain);
}

} // namespace

StartFit::StartFit(const Model& model, const System& system, std::vector<bool> given, double t0)
    : model_(model), given_(std::move(given)), t0_(t0) {
    expr::Graph graph = system.graph;
    const Nodes inputs = expr::join({system.time_and_state(), system.parameters});
    const std::span constraints = system.constraints();
    for (const bool of_positions : {true, false}) {
        std::vector<std::size_t> own;
        Nodes values;
        for (std::size_t j = 0; j < constraints.size(); ++j) {
            if (of_positions && !constraints[j].is_holonomic()) continue;
            own.push_back(j);
            values.push_back(of_positions ? constraints[j].value : constraints[j].rate);
        }
        const Nodes gradients = nodes_of(expr::jacobian(graph, values, of_positions ? system.x : system.v));
        levels_.push_back({of_positions ? system.layout().positions() : system.layout().velocities(),
                           std::move(own),
                           {graph, values, inputs},
                           {graph, gradients, inputs}});
    }
    if (system.mechanism)
        masses_ = {graph, nodes_of(expr::jacobian(graph, system.mechanism->momenta, system.v)), inputs};
    Nodes bounces;
    for (const Constraint& constraint : constraints) {
        const bool is_constant =
            constraint.unilateral && graph[constraint.unilateral->bounce].only(expr::role::parameter);
        bounces.push_back(is_constant ? constraint.unilateral->bounce : graph.number(0));
    }
    bounces_ = {graph, bounces, inputs};
}

StartFit::Remarks StartFit::fit(std::span<const double> parameters, std::span<double> state) const {
    std::vector<double> inputs{t0_};
    inputs.insert(inputs.end(), state.begin(), state.end());
    inputs.insert(inputs.end(), parameters.begin(), parameters.end());
    Remarks remarks;
    for (const Level& level : levels_)
        if (!level.constraints.empty()) fit_level(level, inputs, remarks);
    require_regular_mass(inputs);
    check_constraints(inputs, remarks);
    std::ranges::copy(model_.layout().state().of(inputs), state.begin());
    return remarks;
}

std::vector<bool> StartFit::touching(const std::vector<double>& inputs) const {
    std::vector<bool> touches(model_.constraints().size(), true);
    const Level& positions = levels_.front();
    const std::vector<double> gaps = positions.values(inputs);
    const std::vector<double> noise = positions.values.round_off(inputs);
    for (std::size_t row = 0; row < gaps.size(); ++row)
        if (const std::size_t j = positions.constraints[row]; model_.constraints()[j].unilateral)
            touches[j] = gaps[row] <= residual_in_noise * noise[row];
    return touches;
}

Conditions StartFit::conditions_of(const Level& level, const std::vector<double>& inputs,
                                   const std::vector<bool>& heeded) const {
    const auto with = [&level, &inputs](const std::vector<double>& values) {
        std::vector<double> all = inputs;
        std::ranges::copy(values, level.places.of(all).begin());
        return all;
    };
    const auto evaluate = [=, this, &level](const std::vector<double>& values, std::vector<double>& residuals,
                                            std::vector<double>& gradients) {
        const std::vector<double> all = with(values);
        residuals = level.values(all);
        gradients = level.gradients(all);
        const std::vector<double> noise = level.values.round_off(all);
        for (std::size_t row = 0; row < residuals.size(); ++row) {
            const std::size_t j = level.constraints[row];
            const bool is_clear =
                !heeded[j] || (model_.constraints()[j].unilateral && residuals[row] > residual_in_noise * noise[row]);
            if (is_clear) std::ranges::fill(std::span{gradients}.subspan(row * values.size(), values.size()), 0);
            if (is_clear) residuals[row] = 0;
        }
    };
    const auto hold = [=, &level](const std::vector<double>& values) {
        std::vector<double> residuals;
        std::vector<double> gradients;
        evaluate(values, residuals, gradients);
        std::vector<double> noise = level.values.round_off(with(values));
        // A value that should be 0 is found only to within the round-off of the others.
        const double largest = std::abs(std::ranges::max(values, {}, [](double value) { return std::abs(value); }));
        for (std::size_t at = 0; at < gradients.size(); ++at)
            noise[at / values.size()] +=
                std::numeric_limits<double>::epsilon() / residual_in_noise * largest * std::abs(gradients[at]);
        return std::ranges::equal(residuals, noise, [](double residual, double own) {
            return std::abs(residual) <= residual_in_noise * own || residual == 0;
        });
    };
    return {evaluate, hold};
}

void StartFit::fit_level(const Level& level, std::vector<double>& inputs, Remarks& remarks) const {
    const bool of_positions = &level == &levels_.front();
    std::vector<std::size_t> all;
    std::vector<std::size_t> free;
    for (std::size_t i = 0; i < level.places.size(); ++i) {
        const std::size_t index = level.places[i] - model_.layout().moving().first();
        if (involved_[index]) all.push_back(i);
        if (involved_[index] && !given_[index]) free.push_back(i);
    }
    const std::vector<double> typed{level.places.of(inputs).begin(), level.places.of(inputs).end()};
    std::vector<double> chosen = typed;
    Conditions conditions =
        conditions_of(level, inputs, of_positions ? std::vector(model_.constraints().size(), true) : touching(inputs));
    choose_nearest_zero(conditions, free, chosen);
    if (!of_positions && !conditions.hold(chosen) && model_.has_contacts()) {
        // A body that is thrown at a support starts with an impact.
        std::vector<bool> two_sided;
        for (const Constraint& constraint : model_.constraints()) two_sided.push_back(!constraint.unilateral);
        conditions = conditions_of(level, inputs, two_sided);
        choose_nearest_zero(conditions, free, chosen = typed);
    }
    drop_round_off(conditions, free, chosen);
    std::vector<double> fitted = chosen;
    move_onto(conditions, all, fitted);
    if (!conditions.hold(fitted)) choose_nearest_zero(conditions, all, fitted);
    double miss = 0;
    double size = 0;
    double speed = 0;
    for (const std::size_t i : all) {
        if (of_positions) speed = std::hypot(speed, inputs[model_.layout().velocities()[i]]);
        miss = std::hypot(miss, fitted[i] - chosen[i]);
        size = std::hypot(size, fitted[i]);
    }
    // A run that stopped on a support at 0 is off it by what it moves within the round-off of its time.
    const double slack = 100 * std::numeric_limits<double>::epsilon() * std::abs(t0_) * speed;
    if (!conditions.hold(fitted) || miss > most_relative_miss * size + slack) refuse(level, conditions, chosen, fitted);
    if (chosen != typed)
        remarks.notes.push_back(fmt::format("chosen to fit the constraints: {}", changes_text(level, typed, chosen)));
    std::ranges::copy(fitted, level.places.of(inputs).begin());
}

std::string StartFit::changes_text(const Level& level, const std::vector<double>& from,
                                   const std::vector<double>& to) const {
    const std::vector<std::string> names = model_.state_names();
    std::vector<std::string> changes;
    for (std::size_t i = 0; i < from.size(); ++i)
        if (from[i] != to[i])
            changes.push_back(
                fmt::format("{}({}) = {:.10g}", names[level.places[i] - model_.layout().state().first()], t0_, to[i]));
    return fmt::format("{}", fmt::join(changes, "; "));
}

void StartFit::refuse(const Level& level, const Conditions& conditions, const std::vector<double>& missed,
                      const std::vector<double>& nearest) const {
    const bool has_solution = conditions.hold(nearest);
    std::vector<double> residuals;
    std::vector<double> gradients;
    conditions.evaluate(has_solution ? missed : nearest, residuals, gradients);
    const auto worst =
        std::ranges::max_element(residuals, {}, [](double one) { return std::isnan(one) ? HUGE_VAL : std::abs(one); });
    const Place& place =
        model_.constraint_statements[level.constraints[static_cast<std::size_t>(worst - residuals.begin())]]->place;
    const std::string_view kind = &level == &levels_.front() ? "positions" : "velocities";
    if (!has_solution)
        fail(place, fmt::format("no initial {} were found that meet this constraint{}; check its lengths, or give "
                                "values that nearly do",
                                kind, residuals.size() > 1 ? " together with the others" : ""));
    fail(place,
         fmt::format("the initial {} miss this constraint by {:.3g}; leave some out, or give the nearest that fit: {}",
                     kind, std::abs(*worst), changes_text(level, missed, nearest)));
}

void StartFit::require_regular_mass(const std::vector<double>& inputs) const {
    // The accelerations would have hardly three digits.
    constexpr double least_share = 1e-13;
    if (!model_.lagrangian) return;
    std::vector<std::vector<double>> rows = rows_of(masses_(inputs), model_.v.size());
    // Each coordinate in units of its own mass.
    std::vector<double> units(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) units[i] = rows[i][i] == 0 ? 1 : std::sqrt(std::abs(rows[i][i]));
    for (std::vector<double>& row : rows) std::ranges::transform(row, units, row.begin(), std::divides{});
    const std::vector<double> shares = expr::independent_shares(rows);
    for (std::size_t i = 0; i < model_.x.size(); ++i)
        if (!(shares[i] > least_share))
            fail(*model_.lagrangian,
                 fmt::format(
                     "the mass matrix is singular at the start: {} has no kinetic energy of its own there; start "
                     "elsewhere, or use other coordinates",
                     model_.columns.name(i)));
}

bool StartFit::is_switched_off(std::size_t constraint, std::vector<double> inputs) const {
    for (const std::size_t place : model_.layout().moving()) inputs[place] += 1 / static_cast<double>(place + 1);
    const std::vector<double> elsewhere = rows_of(levels_.back().gradients(inputs), model_.v.size())[constraint];
    return std::ranges::count(elsewhere, 0) == std::ssize(elsewhere);
}

void StartFit::check_constraints(const std::vector<double>& inputs, Remarks& remarks) const {
    const std::span constraints = model_.constraints();
    if (constraints.empty()) return;
    const std::vector<double> bounces = bounces_(inputs);
    std::vector<std::vector<double>> rows = rows_of(levels_.back().gradients(inputs), model_.v.size());
    const std::vector<bool> touches = touching(inputs);
    for (std::size_t j = 0; j < constraints.size(); ++j)
        if (!touches[j]) std::ranges::fill(rows[j], 0);
    const std::vector<double> shares = expr::independent_shares(rows);
    const bool shows_forces =
        std::ranges::any_of(model_.constraint_statements, [](const Statement* one) { return !one->left.empty(); });
    for (std::size_t j = 0; j < constraints.size(); ++j) {
        const Place& place = model_.constraint_statements[j]->place;
        if (!(bounces[j] >= 0 && bounces[j] <= 1))
            fail(place,
                 fmt::format("a bounce is the share of the speed that is kept, from 0 to 1, not {}", bounces[j]));
        if (std::isnan(shares[j]) && !constraints[j].unilateral && !is_switched_off(j, inputs))
            fail(place, "this constraint has no gradient at the start, so its force has no direction; write it without "
                        "a square or a root of what is 0, as r = [0, 0] in place of |r| = 0");
        if (shows_forces && shares[j] * shares[j] <= expr::least_independent_share)
            remarks.warnings.push_back(fmt::format(
                "the constraint {} follows from those before it at the start, so the forces are not "
                "unique; {}",
                constraints[j].name,
                constraints[j].unilateral ? "a spring at each support would settle them" : "it is given none"));
    }
}

std::vector<bool> constrained_states(const Model& model) {
    Nodes roots;
    for (const Constraint& constraint : model.constraints()) roots.push_back(constraint.value);
    const Nodes in_values = model.graph.symbols_in(roots);
    std::vector<bool> used;
    const auto is_used = [&](NodeId symbol) { return std::ranges::binary_search(in_values, symbol); };
    for (const NodeId x : model.x) used.push_back(is_used(x));
    for (std::size_t i = 0; i < model.v.size(); ++i)
        used.push_back(is_used(model.v[i]) || (i < model.x.size() && used[i]));
    return used;
}

} // namespace xddot::model
