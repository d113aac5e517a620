#include "derive/step.hpp"

#include "derive/implicit_euler.hpp"
#include "derive/midpoint.hpp"
#include "derive/properties/lattices.hpp"
#include "derive/rattle.hpp"
#include "derive/rolling.hpp"
#include "derive/strain.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::Op;
namespace role = expr::role;

/// With more coordinates than this the processor has enough independent work, and extra operations only cost.
constexpr std::size_t most_for_lookahead = 3;
/// After a slip has turned back, friction opposes the load, and the slip may grow this much slower than it shrank.
constexpr double steps_of_warning = 64;

/// Writes the recurrence of one velocity, and of its position if it has one.
class Recurrence {
public:
    Recurrence(StepProgram& program, const KickSymbols& symbols, const Kick& solved, Tuner& tuner, std::size_t index)
        : program_(program), graph_(program.piecewise.system.graph), tuner_(tuner), index_(index),
          force_(solved.forces[index]), v0(graph_, program.piecewise.system.v[index]),
          a0(graph_, program.piecewise.system.a[index]), u(graph_, symbols.u[index]), a(graph_, solved.a[index]),
          v(graph_, solved.v[index]), k(graph_, program.k), kick(graph_, program.kick), drift(graph_, program.drift) {
        if (index < symbols.y.size())
            position_ = {{graph_, program.piecewise.system.x[index]}, {graph_, symbols.y[index]}};
    }

    void write() {
        if (program_.is_compensated()) compensated_from_base();
        else if (program_.method.summation == method::Summation::compensated) compensated();
        else if (program_.method.summation == method::Summation::increments) increments();
        else if (position_ && waits_on_latency_) looking_ahead(*position_);
        else plain();
    }

    /// A step's move stands in for its velocity. The drift is then an addition, for which processors have units to
    /// spare. Returns the velocity in those terms.
    Expr by_moves() {
        const auto [x0, y] = position_.value(); // NOLINT(bugprone-unchecked-optional-access)
        const Expr move = symbol("move", role::velocity);
        const Expr damped = move + kick * force_.damping * move;
        const Expr next_move =
            tuner_.add_scaled(tuner_.add_scaled(damped, drift * kick, force_.forcing), drift * kick, force_.rest);
        const Expr first_move = drift * (v0 + k * a0);
        carry(move, first_move, next_move);
        carry(y, x0 + first_move, y + next_move);
        end_velocity(v);
        end_position(y);
        return move / drift;
    }

private:
    struct Position {
        Expr x0;
        Expr y;
    };

    void plain() {
        const Expr next_u = kicked(u, kick);
        carry(u, v0 + k * a0, next_u);
        trace(next_u);
        end_velocity(v);
        if (!position_) return;
        const auto [x0, y] = *position_;
        carry(y, x0 + drift * (v0 + k * a0), y + drift * next_u);
        end_position(y);
    }

    /// The next force needs y = x + h*u + h^2*A, which is one operation after A when formed directly. That
    /// y is rounded twice, so it serves the force alone, and x is summed apart from it, off the chain.
    void looking_ahead(const Position& position) {
        const auto [x0, y] = position;
        const Expr last_x = symbol("last_x", role::position);
        Expr next_y =
            tuner_.add_scaled(last_x, drift * drift, force_.forcing) + (2 * drift + drift * drift * force_.damping) * u;
        next_y = tuner_.add_scaled(next_y, drift * drift, force_.rest);
        const Expr next_u = kicked(u, kick);
        carry(u, v0 + k * a0, next_u);
        trace(next_u);
        carry(y, x0 + drift * (v0 + k * a0), next_y);
        const Expr x = last_x + drift * u;
        carry(last_x, x0, x);
        end_position(x);
        end_velocity(v);
    }

    void compensated() {
        const CompensatedSum velocity =
            program_.add_compensated(u, v0, k * a0, [&](Expr lost) { return kicked(lost, kick); });
        trace(v);
        end_velocity(v);
        if (!position_) return;
        const auto [x0, y] = *position_;
        program_.add_compensated(y, x0, drift * (v0 + k * a0), [&](Expr lost) { return lost + drift * velocity.next; });
        end_position(y);
    }

    /// The weights of the lanes amplify round-off, so it is kept relative to the increments, not to the state.
    void increments() {
        const Expr du = symbol("du", role::velocity);
        const Expr next_du = kicked(du, kick);
        carry(du, k * a0, next_du);
        carry(u, v0 + k * a0, v0 + next_du);
        end_velocity(du + k * a);
        if (!position_) return;
        const auto [x0, y] = *position_;
        const Expr dx = symbol("dx", role::position);
        const Expr first_dx = drift * (v0 + k * a0);
        // Two operations more take two off the chain.
        const Expr coasting = dx + drift * v0;
        const Expr next_dx = waits_on_latency_ ? coasting + drift * next_du : dx + drift * (v0 + next_du);
        carry(dx, first_dx, next_dx);
        carry(y, x0 + first_dx, waits_on_latency_ ? (x0 + coasting) + drift * next_du : x0 + next_dx);
        end_position(dx);
    }

    /// The velocity takes the force whole, since a rounded coefficient would be wrong alike in every step.
    void compensated_from_base() {
        const std::size_t own = program_.piecewise.system.x.size() + index_;
        const Expr first_du = Expr{graph_, program_.base_lost[own]} + k * a0;
        const CompensatedSum velocity =
            program_.add_compensated(u, v0, first_du, [&](Expr lost) { return lost + kick * a; });
        program_.end_base[own] = u.id;
        end_velocity(velocity.lost + k * a);
        if (!position_) return;
        const auto [x0, y] = *position_;
        // It does not wait for the next velocity.
        const auto move = [&](Expr lost) { return kicked((lost + drift * velocity.lost) + drift * u, drift * kick); };
        const Expr first_dx = Expr{graph_, program_.base_lost[index_]} + drift * (v0 + first_du);
        program_.end_base[index_] = y.id;
        end_position(program_.add_compensated(y, x0, first_dx, move).lost);
    }

    /// base + size*A
    Expr kicked(Expr base, Expr size) {
        base = base + size * force_.damping * u;
        return tuner_.add_scaled(tuner_.add_scaled(base, size, force_.forcing), size, force_.rest);
    }

    Expr symbol(const char* name, expr::Roles roles) {
        return {graph_, graph_.own_symbol(name, index_, roles, u.node().length)};
    }

    void trace(Expr velocity) {
        program_.traced.push_back(lowest(velocity).id);
        if (u.node().length > 1) program_.traced.push_back((-lowest(-velocity)).id);
    }

    void carry(Expr symbol, Expr start, Expr next) { program_.add_carry(symbol.id, start.id, next.id); }
    void end_position(Expr value) { program_.end[index_] = value.id; }
    void end_velocity(Expr value) { program_.end[program_.piecewise.system.x.size() + index_] = value.id; }

    StepProgram& program_;
    expr::Graph& graph_;
    Tuner& tuner_;
    bool waits_on_latency_ = program_.waits_on_latency();
    std::size_t index_;
    const Force& force_;
    std::optional<Position> position_;
    Expr v0, a0, u, a, v, k, kick, drift;
};

/// It pays in an ensemble of Verlet steps, whose velocities act through constant damping at most.
bool can_take_moves(const StepProgram& program, const KickSymbols& symbols, const Kick& kick) {
    const auto is_blind_to_velocities = [](const Force& force) {
        return (force.rest.node().roles & role::velocity) == 0;
    };
    return program.for_ensemble && program.method.has_even_times && symbols.y.size() == symbols.u.size() &&
           kick.newton.empty() && std::ranges::all_of(kick.forces, is_blind_to_velocities);
}

/// Returns the state of one pass.
Nodes write_verlet(StepProgram& program, Tuner& tuner) {
    System& system = program.piecewise.system;
    KickSymbols symbols{.k = program.k, .y = {}, .u = {}};
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        const expr::Length length = system.graph[system.v[i]].length;
        if (i < system.x.size()) symbols.y.push_back(system.graph.own_symbol("y", i, role::position, length));
        symbols.u.push_back(system.graph.own_symbol("u", i, role::velocity, length));
    }
    Kick kick = derive_kick(system, symbols, tuner);
    program.end.resize(system.layout_of_symbols().moving().size());
    program.end_base.resize(program.base_lost.size());
    if (program.is_compensated()) refine_accelerations(system, symbols, kick);
    const bool takes_moves = can_take_moves(program, symbols, kick);
    expr::NodeMap velocities;
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        Recurrence recurrence{program, symbols, kick, tuner, i};
        if (takes_moves) velocities[symbols.u[i]] = recurrence.by_moves().id;
        else recurrence.write();
    }
    if (!program.method.is_adaptive) {
        for (const NodeId variable : system.variables) program.add_carry(variable, variable, variable);
        program.end = expr::join({program.end, system.variables, kick.a});
    }
    if (takes_moves) program.end = expr::substitute(system.graph, program.end, std::move(velocities));
    for (const auto& [guess, i] : kick.guesses) program.add_carry(guess, system.a[i], kick.a[i]);
    program.trace_lead = program.method.has_stages ? 0 : 0.5;
    program.newton = std::move(kick.newton);
    program.iterations = std::move(kick.iterations);
    return expr::join({symbols.y, kick.v});
}

bool needs_solve_of_arrays(const System& system) {
    if (!system.graph.has_arrays()) return false;
    return expr::couples_elements(system.graph, system.accelerations, role::velocity) ||
           update_of(blocks_of(system.graph, system.accelerations, system.v)) == Update::newton;
}

/// Returns the state of one pass.
Nodes write_recurrence(StepProgram& program, Tuner& tuner) {
    const System& system = program.piecewise.system;
    if (program.method.is_stiff) return write_implicit_euler(program);
    if (system.mechanism && (!program.method.is_adaptive || !system.constraints().empty()))
        return write_rattle(program, *system.mechanism);
    if (!program.method.is_adaptive) return write_verlet(program, tuner);
    // Where masses move, Verlet would need Newton's method, and its Jacobian a solve for each column.
    const bool has_costly_solve =
        system.mechanism || expr::has_large_solve(system.graph, system.accelerations) || needs_solve_of_arrays(system);
    return system.x.empty() || has_costly_solve ? write_midpoint(program) : write_verlet(program, tuner);
}

/// Whether all the tests hold. Those of a family's surfaces are rolled up again, or the code would grow with it.
Expr all_hold(Piecewise& piecewise, const Nodes& tests) {
    constexpr std::size_t most_written_out = 16;
    expr::Graph& graph = piecewise.system.graph;
    if (!graph.has_arrays() || tests.size() <= most_written_out) {
        Expr all{graph, graph.number(1)};
        for (const NodeId test : tests) all = all.is(1) ? Expr{graph, test} : apply(Op::And, all, {graph, test});
        return all;
    }
    return lowest(rolled_with_inputs(piecewise, tests));
}

NodeId all_out_of_reach(Piecewise& piecewise, NodeId span, bool long_steps) {
    expr::Graph& graph = piecewise.system.graph;
    if (long_steps && std::ranges::any_of(piecewise.surfaces, &Surface::may_spike)) return graph.number(0);
    const Expr length = abs(Expr{graph, span});
    Nodes tests;
    for (std::size_t i = 0; i < piecewise.surfaces.size(); ++i) {
        const Surface& surface = piecewise.surfaces[i];
        if (surface.kind == Surface::Kind::gauge || surface.is_timed) continue;
        const Expr value{graph, surface.value};
        const Expr slope{graph, piecewise.slopes[i]};
        const Expr bend = 0.5 * length * length * abs(Expr{graph, piecewise.curvatures[i]});
        // A long step is looked into from both ends. A short one is looked at from one, so both ways.
        const Expr far = value + Expr{graph, span} * slope;
        const Expr lowest = long_steps ? apply(Op::Least, value, far - bend) : value - (length * abs(slope) + bend);
        const Expr highest = long_steps ? apply(Op::Most, value, far + bend) : value + (length * abs(slope) + bend);
        tests.push_back(apply(Op::And, apply(Op::GreaterEqual, lowest, {graph, surface.low}),
                              apply(Op::LessEqual, highest, {graph, surface.high}))
                            .id);
    }
    Expr quiet = all_hold(piecewise, tests);
    // The driver undoes the drift of each fixed step, and follows a planar slip that may come to rest or turn back.
    for (const Contact& contact : long_steps ? std::span<const Contact>{} : piecewise.contacts) {
        const Surface& surface = piecewise.surfaces[contact.surface];
        Expr rate = length.constant(0);
        for (const std::size_t slip : contact.slips) rate = rate + abs(Expr{graph, piecewise.slopes[slip]});
        const Expr is_fast = apply(Op::Outweighs, {graph, surface.value}, steps_of_warning * length * rate);
        quiet = apply(Op::And, quiet,
                      select({graph, surface.mode}, contact.is_planar() ? is_fast : quiet.constant(1),
                             quiet.constant(contact.drifts ? 0 : 1)));
    }
    return quiet.id;
}

std::vector<Oscillation> oscillations_in(System& system, const Nodes& roots) {
    std::vector<Oscillation> found;
    for (const NodeId id : system.graph.reachable(roots)) {
        const expr::Node node = system.graph[id];
        if (!expr::is_sinusoid(node.op) || !node.only(role::parameter | role::time)) continue;
        if (expr::linearity(system.graph, node.operands(), {&system.t, 1}).dependence == Dependence::linear)
            found.push_back({id, node.slots[0], expr::derivative({system.graph, node.slots[0]}, system.t).id,
                             expr::operation(node.op).name == "sin"});
    }
    return found;
}

Tuner::Aim aim_for(const StepProgram& program) {
    if (!program.method.is_adaptive) return Tuner::Aim::steady_steps;
    if (program.method.is_stiff) return Tuner::Aim::balance;
    return program.waits_on_latency() ? Tuner::Aim::short_chains : Tuner::Aim::few_operations;
}

/// Tunes several lists as one, so that they share their work.
void tune(Tuner& tuner, const std::vector<std::span<NodeId>>& lists) {
    Nodes all;
    for (const auto list : lists) all.insert(all.end(), list.begin(), list.end());
    all = tuner.finish(all);
    auto tuned = all.begin();
    for (const auto list : lists)
        for (NodeId& node : list) node = *tuned++;
}

/// What an adaptive step must pass.
void list_tests_of_step(StepProgram& program) {
    System& system = program.piecewise.system;
    program.lattices = lattices_of(system);
    program.decay = decay_of_states(system, program.lattices);
    program.features = features_of_motion(system);
    program.accelerations = program.piecewise.checked_accelerations;
    if (!program.method.is_stiff) program.damping = damping_of(system);
}

/// What is one number for all the elements, as g is, becomes an array where one is to be stored.
void spread_over_arrays(StepProgram& program) {
    System& system = program.piecewise.system;
    const auto spread = [&](Nodes& values, const Nodes& like) {
        values = expr::spread_like(system.graph, values, like);
    };
    spread(program.start, program.carry);
    spread(program.next, program.carry);
    spread(program.end, expr::join({system.state(), system.a}));
    spread(program.accelerations, system.a);
    for (Iteration& iteration : program.iterations) spread(iteration.improved, iteration.trial);
}

} // namespace

void StepProgram::add_carry(NodeId symbol, NodeId first, NodeId then) {
    carry.push_back(symbol);
    start.push_back(first);
    next.push_back(then);
}

CompensatedSum StepProgram::add_compensated(Expr total, Expr from, Expr first,
                                            const std::function<Expr(Expr lost)>& increment) {
    const Expr lost{*total.graph,
                    total.graph->own_symbol("lost", carry.size(), total.node().roles, total.node().length)};
    const Expr step = increment(lost);
    const CompensatedSum sum{lost, total + step, step - ((total + step) - total)};
    add_carry(total.id, (from + first).id, sum.next.id);
    add_carry(lost.id, (first - ((from + first) - from)).id, sum.next_lost.id);
    return sum;
}

bool StepProgram::waits_on_latency() const {
    return piecewise.system.x.size() <= most_for_lookahead && !for_ensemble && !piecewise.system.graph.has_arrays();
}

std::vector<std::optional<std::size_t>> StepProgram::lattice_of_each() const {
    std::vector<std::optional<std::size_t>> each(decay.size());
    for (std::size_t lattice = 0; lattice < lattices.size(); ++lattice)
        for (const std::size_t member : lattices[lattice]) each[member] = lattice;
    return each;
}

Nodes StepProgram::at_base(std::span<const NodeId> roots) {
    const Nodes symbols = piecewise.system.time_and_state();
    expr::NodeMap replacements;
    for (std::size_t i = 0; i < symbols.size(); ++i) replacements[symbols[i]] = base[i];
    return expr::substitute(piecewise.system.graph, roots, std::move(replacements));
}

Nodes StepProgram::pass() const {
    Nodes roots = results();
    for (const NewtonBlock& block : newton) {
        const Nodes own = expr::join({block.iteration(), block.guard_inputs});
        roots.insert(roots.end(), own.begin(), own.end());
    }
    for (const Iteration& iteration : iterations) roots = expr::join({roots, iteration.guess, iteration.body()});
    return roots;
}

Piecewise piecewise_for(const System& system, const method::Method& method) {
    return method.is_adaptive ? piecewise_of(system, Freezing::all, Risers::all)
                              : piecewise_of(system, Freezing::friction, Risers::at_zero);
}

StepProgram derive_step(Piecewise piecewise, const method::Method& method, bool for_ensemble) {
    StepProgram program;
    program.for_ensemble = for_ensemble;
    program.method = method;
    program.piecewise = std::move(piecewise);
    if (method.is_adaptive) list_tests_of_step(program);
    if (method.is_adaptive && !method.is_stiff && !for_ensemble) roll_up(program);
    expr::Graph& graph = program.piecewise.system.graph;
    program.k = graph.symbol("[k]", method.has_stages ? role::stage : role::step);
    program.drift = graph.symbol("[drift]", method.has_even_times ? role::step : role::stage);
    program.kick = method.has_stages ? graph.symbol("[kick]", role::stage) : program.drift;
    program.span = graph.symbol("[span]", role::step);
    if (method.is_adaptive)
        for (const NodeId symbol : program.piecewise.system.time_and_state())
            program.base.push_back(graph.symbol("[base]" + graph.name(symbol), role::step, graph[symbol].length));
    if (method.is_adaptive && method.summation == method::Summation::compensated)
        for (const NodeId symbol : expr::join({program.piecewise.system.x, program.piecewise.system.v}))
            program.base_lost.push_back(graph.symbol("[lost]" + graph.name(symbol), role::step, graph[symbol].length));

    Tuner tuner{graph, aim_for(program)};
    const Nodes state = write_recurrence(program, tuner);
    program.strain = method.is_adaptive ? watch_features(program, state) : graph.number(resolved);

    std::vector<std::span<NodeId>> motion{program.start,    program.next,   program.end,
                                          program.end_base, program.traced, {&program.strain, 1}};
    for (NewtonBlock& block : program.newton)
        motion.insert(motion.end(),
                      {block.trial_v, block.improved_a, {&block.settled_at_once, 1}, {&block.settled, 1}});
    for (Iteration& iteration : program.iterations)
        motion.insert(motion.end(), {iteration.guess, iteration.improved, {&iteration.settled, 1}});
    tune(tuner, motion);
    if (method.has_even_times && !graph.has_arrays())
        program.oscillations = oscillations_in(program.piecewise.system, program.pass());
    // Apart from the motion, so that an event cannot change how that is rounded.
    program.quiet =
        tuner.finish_test(std::array{all_out_of_reach(program.piecewise, program.span, method.is_adaptive)}).front();
    if (method.is_adaptive) {
        Manifold& manifold = program.manifold = manifold_of(program.piecewise.system);
        tune(tuner, {program.accelerations,
                     program.damping,
                     manifold.projection,
                     manifold.tangential,
                     {&manifold.condition, 1}});
    }
    if (graph.has_arrays()) spread_over_arrays(program);
    return program;
}

} // namespace xddot::derive
