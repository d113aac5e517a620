#include "derive/piecewise/sticking.hpp"

#include "derive/properties/features.hpp"
#include "derive/properties/manifold.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <set>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::NodeMap;
using expr::Op;
using Vector = std::vector<Expr>;

/// A speed at which w/|w| has a value, and any drag is lost in round-off.
constexpr double creep = 0x1p-200;
/// A smaller difference of two velocities, as a share of them, is round-off and has no direction.
constexpr double least_relative_slip = 1e-15;

Expr is_zero(Expr value) {
    return apply(Op::Equal, value, value.constant(0));
}

Expr reversed(Expr difference) {
    return {*difference.graph, difference.graph->make(Op::Sub, {difference.operand(1).id, difference.operand(0).id})};
}

/// Writes the equations of one contact.
class ContactDeriver {
public:
    ContactDeriver(System& system, Freezer& freezer, std::size_t surface, const NodeMap& planar_slips)
        : system_(system), graph_(system.graph), freezer_(freezer), planar_slips_(planar_slips),
          contact_{.surface = surface}, mode_(graph_, freezer.surfaces()[surface].mode),
          value_(graph_, freezer.surfaces()[surface].value) {
        if (freezer.surfaces()[surface].kind == Surface::Kind::gauge) slips_ = components_of(value_);
        else slips_ = {value_};
        for (const Expr slip : slips_) slopes_.push_back(rates_of(system, {&slip.id, 1}).front());
        const Nodes used = graph_.symbols_in(slopes_);
        for (std::size_t i = 0; i < system.a.size(); ++i)
            if (std::ranges::binary_search(used, system.a[i])) rated_.push_back(i);
        if (is_planar() && (system.mechanism || rated_.size() < slips_.size()))
            blocked_ = blocked_directions(system, slips_);
    }

    /// What the accelerations that this contact acts on have in them.
    [[nodiscard]] Nodes marks() const {
        Nodes own = is_planar() ? Nodes{mode_.id, value_.id} : Nodes{mode_.id};
        for (const std::size_t i : outer_) own.push_back(freezer_.surfaces()[i].mode);
        return own;
    }

    /// Adds the sliding mode to these accelerations.
    void allow_sticking(const std::set<std::size_t>& users) {
        Vector free;
        for (std::size_t j = 0; j < slips_.size(); ++j)
            free.push_back(middle([&](NodeMap state) { return rates_with(std::move(state))[j]; }));
        const expr::Matrix response = response_to({Law::moving, Law::resting});
        const Vector shares = balancing(response, free);
        const Expr has_effect = apply(Op::Outweighs, strength_of(response), mode_.constant(0));
        const NodeMap leaving = is_planar() ? departure() : NodeMap{};
        const Nodes unstuck = system_.accelerations.size() > system_.a.size() ? system_.accelerations : Nodes{};
        for (const std::size_t i : users) {
            const Expr written{graph_, system_.accelerations[i]};
            const auto written_with = [&](NodeMap state) { return expr::substitute(written, std::move(state)); };
            Expr held = middle(written_with);
            for (std::size_t j = 0; j < slips_.size(); ++j)
                held = held + as_share(shares[j]) * effect(j, {Law::moving, Law::resting}, written_with);
            // Exactly, where the slip is this very velocity.
            const bool is_slip = std::ranges::any_of(rated_, [&](std::size_t own) {
                return (own == i || (i >= system_.a.size() && unstuck[own] == written.id)) &&
                       std::ranges::count(slopes_, system_.a[own]) > 0;
            });
            held = is_slip ? held.constant(0) : select(has_effect, held, written_with(at_rest(Law::resting)));
            system_.accelerations[i] = select(is_stuck(), held, expr::substitute(written, leaving)).id;
        }
    }

    /// Adds the surfaces at which it lets go, once all contacts are in the accelerations.
    Contact finish() {
        for (const Expr slip : slips_) {
            contact_.slips.push_back(is_planar() ? add_gauge(slip) : contact_.surface);
            const bool is_linear = expr::linearity(graph_, {&slip.id, 1}, system_.v).dependence == Dependence::linear;
            contact_.drifts =
                contact_.drifts || !is_linear || (slip.node().roles & (expr::role::time | expr::role::position)) != 0;
        }
        contact_.drifts =
            contact_.drifts || std::ranges::any_of(rated_, [&](std::size_t i) { return is_in_mechanism(i); });
        for (const Law law : {Law::moving, Law::resting}) {
            if (is_planar()) {
                const Vector shares = needed_shares(law);
                if (!strength_of(response_to({law})).is(0)) watch(contact_.overloads, dot(shares, shares) - 1);
            } else {
                watch(contact_.above, rates_with(pushed(0, 1, law))[0]);
                watch(contact_.below, rates_with(pushed(0, -1, law))[0]);
            }
        }
        NodeMap as_written = at_rest(Law::resting);
        // An outer switch that this puts at 0 would hold the slip, whatever the load.
        for (const std::size_t i : outer_)
            as_written[is_zero_mode({graph_, freezer_.surfaces()[i].mode}).id] = graph_.number(0);
        const Vector rates = rates_with(std::move(as_written));
        contact_.as_written = add_limit(is_planar() ? dot(rates, rates) : rates[0]);
        return contact_;
    }

private:
    /// Which way the user's tests for rest fall, as v == 0 does in (v == 0 ? static : kinetic)*sign(v).
    enum class Law : std::uint8_t { moving, resting };

    [[nodiscard]] bool is_planar() const { return slips_.size() > 1; }
    [[nodiscard]] Expr is_stuck() const { return is_zero_mode(mode_); }

    /// Whether a step changes this velocity by more than its acceleration says.
    [[nodiscard]] bool is_in_mechanism(std::size_t i) const {
        return system_.mechanism && (system_.mechanism->momenta[i] != system_.v[i] || system_.is_constrained(i));
    }

    [[nodiscard]] Expr has_direction() const {
        Expr round_off = mode_.constant(0);
        for (const Expr slip : slips_)
            if (slip.op() == Op::Sub) round_off = round_off + pow(least_relative_slip * slip.operand(0), 2);
        return apply(Op::Outweighs, value_, sqrt(round_off));
    }

    /// Clear of its support, a contact has no force, and its shares are quotients of round-off.
    [[nodiscard]] Expr as_share(Expr value) const { return system_.constraints().empty() ? value : featureless(value); }

    /// An entry of the projector onto the slips that the mechanism allows.
    [[nodiscard]] Expr allowed(std::size_t i, std::size_t j) const {
        const Expr whole = mode_.constant(i == j ? 1 : 0);
        return blocked_.empty() ? whole : whole - blocked_[i][j];
    }

    /// Replaces one component of a planar slip, however its sign and its constant factors are written.
    void replace_slip(Expr slip, Expr with, NodeMap& state) {
        for (;;) {
            state[slip.id] = with.id;
            const auto is_constant = [&](std::size_t i) { return slip.operand(i).node().only(expr::role::parameter); };
            if (slip.op() == Op::Neg) with = -with;
            else if (slip.op() == Op::Mul && is_constant(0)) with = with / slip.operand(0);
            else if (slip.op() == Op::Div && is_constant(1)) with = with * slip.operand(1);
            else break;
            slip = slip.operand(slip.op() == Op::Mul ? 1 : 0);
        }
        if (slip.op() == Op::Sub) state[reversed(slip).id] = (-with).id;
    }

    /// The replacements for a slip that is about to begin along one of its components, to the given side.
    NodeMap pushed(std::size_t component, double side, Law law) {
        const auto number = [&](double value) { return mode_.constant(value); };
        if (is_planar()) {
            NodeMap state = planar_slips_;
            state[is_stuck().id] = number(0).id;
            state[mode_.id] = number(law == Law::moving ? 1 : 0).id;
            state[value_.id] = number(creep).id;
            state[has_direction().id] = number(1).id;
            for (std::size_t i = 0; i < slips_.size(); ++i)
                replace_slip(slips_[i], side == 0 ? number(0) : side * creep * allowed(i, component), state);
            return state;
        }
        NodeMap state{{is_stuck().id, number(0).id}, {mode_.id, number(side).id}};
        for (const Expr mode : {mode_, -mode_}) {
            if (law == Law::moving) break;
            state[abs(mode).id] = state[apply(Op::NotEqual, mode, number(0)).id] = number(0).id;
            state[is_zero(mode).id] = number(1).id;
        }
        if (side != 0) add_outer_modes(state);
        return state;
    }

    /// The modes of the switches around the force, as in min(mu*sign(v), limit), are those of the stuck contact. On a
    /// side of the jump, one whose value is different there has to be read afresh.
    void add_outer_modes(NodeMap& state) {
        for (const std::size_t i : outer_) {
            const Surface& outer = freezer_.surfaces()[i];
            const Expr value{graph_, outer.value};
            const Expr there = expr::substitute(value, state);
            const Expr afresh = outer.mode_for(there);
            state[outer.mode] = select(apply(Op::Equal, there, value), {graph_, outer.mode}, afresh).id;
        }
    }

    NodeMap at_rest(Law law) { return pushed(0, 0, law); }

    /// Those of the slip.
    Vector rates_with(NodeMap state) {
        const Nodes values = expr::substitute(graph_, expr::pick(system_.accelerations, rated_), std::move(state));
        NodeMap known;
        for (std::size_t i = 0; i < rated_.size(); ++i) known[system_.a[rated_[i]]] = values[i];
        Vector rates;
        for (const NodeId rate : expr::substitute(graph_, slopes_, std::move(known))) rates.emplace_back(graph_, rate);
        return rates;
    }

    /// A value halfway across the jump, from which the shares count. sign(v) has it at 0, but v > 0 has not.
    template <class Value> Expr middle(Value value_with) {
        const auto is_linear = [&] {
            NodeMap open = at_rest(Law::resting);
            open[mode_.id] = mode_.id;
            const NodeId in_mode = value_with(std::move(open)).id;
            return expr::linearity(graph_, {&in_mode, 1}, {&mode_.id, 1}).dependence != Dependence::nonlinear;
        };
        // The mean would lose the digits of a load that is small beside the jump.
        if (is_planar() || (outer_.empty() && is_linear())) return value_with(at_rest(Law::resting));
        return 0.5 * (value_with(pushed(0, 1, Law::resting)) + value_with(pushed(0, -1, Law::resting)));
    }

    /// What the whole force along one component does to a value, summed over the laws.
    template <class Value> Expr effect(std::size_t component, std::initializer_list<Law> laws, Value value_with) {
        Expr sum = mode_.constant(0);
        for (const Law law : laws) {
            const Expr ahead = value_with(pushed(component, 1, law));
            const Expr behind = value_with(pushed(component, -1, law));
            if (ahead != behind) sum = sum + 0.5 * (ahead - behind);
        }
        return sum;
    }

    expr::Matrix response_to(std::initializer_list<Law> laws) {
        expr::Matrix response(slips_.size());
        for (std::size_t i = 0; i < slips_.size(); ++i)
            for (std::size_t j = 0; j < slips_.size(); ++j)
                response[i].push_back(effect(j, laws, [&](NodeMap state) { return rates_with(std::move(state))[i]; }));
        return response;
    }

    [[nodiscard]] Expr strength_of(const expr::Matrix& response) const {
        Expr strength = response[0][0];
        for (std::size_t i = 1; i < blocked_.size(); ++i) strength = strength + response[i][i];
        return strength;
    }

    /// The shares of the force that cancel these rates of the slip. A blocked direction has no rate, and gets none.
    [[nodiscard]] Vector balancing(expr::Matrix response, Vector rates) const {
        const Expr strength = strength_of(response);
        for (std::size_t i = 0; i < blocked_.size(); ++i)
            for (std::size_t j = 0; j < blocked_.size(); ++j)
                response[i][j] = response[i][j] + select(strength, strength, mode_.constant(1)) * blocked_[i][j];
        for (Expr& rate : rates) rate = -rate;
        return expr::solve_linear(std::move(response), std::move(rates), expr::Pivoting::by_size);
    }

    /// Of the force at hand, for a planar slip.
    ///
    /// Friction may change the normal force that it grows with. A share u then has the effect of u/(1 + c.u), and c
    /// shows in how unlike the effects of opposite slips are.
    Vector needed_shares(Law law) {
        // Keeps c at 0 for a blocked direction, whose effect is round-off.
        constexpr double least_effect = 1e-7;
        const expr::Matrix response = response_to({law});
        const Vector free = rates_with(at_rest(law));
        Vector shares = balancing(response, free);
        if (blocked_.empty()) return shares;
        Expr load = mode_.constant(1);
        Vector plain(shares.size(), mode_.constant(0));
        for (std::size_t j = 0; j < shares.size(); ++j) {
            const Vector ahead = rates_with(pushed(j, 1, law));
            Expr excess = mode_.constant(0);
            Expr size = pow(least_effect * strength_of(response), 2);
            for (std::size_t i = 0; i < shares.size(); ++i) {
                excess = excess + (ahead[i] - free[i] - response[i][j]) * response[i][j];
                size = size + pow(response[i][j], 2);
            }
            const Expr c = select(size, -excess / size, size);
            const Expr share = shares[j] / (mode_.constant(1) - c * c);
            load = load - c * share;
            for (std::size_t i = 0; i < shares.size(); ++i) plain[i] = plain[i] + allowed(i, j) * share;
        }
        for (Expr& share : plain) share = share / apply(Op::Most, load, mode_.constant(least_effect));
        return plain;
    }

    /// A planar slip that is still 0 has the direction in which friction comes nearest to holding it.
    NodeMap departure() {
        const Vector shares = needed_shares(Law::moving);
        const Expr size = sqrt(dot(shares, shares));
        const Expr zero = mode_.constant(0);
        const Expr moves = has_direction();
        const Expr scale = select(apply(Op::Outweighs, size, zero), creep / size, zero);
        NodeMap state = planar_slips_;
        for (std::size_t i = 0; i < slips_.size(); ++i) {
            NodeMap own;
            replace_slip(slips_[i], as_share(select(scale, scale * shares[i], zero)), own);
            for (const auto& [node, start] : own) state[node] = select(moves, {graph_, node}, {graph_, start}).id;
        }
        state[value_.id] = select(moves, value_, mode_.constant(creep)).id;
        return state;
    }

    Expr while_stuck(Expr value) { return select(is_stuck(), value, value.constant(1)); }

    std::size_t add_gauge(Expr value) {
        freezer_.add(Surface::Kind::gauge, value.id);
        return freezer_.surfaces().size() - 1;
    }

    std::size_t add_limit(Expr value) {
        freezer_.add(Surface::Kind::sign, while_stuck(value).id).limit_of = contact_.surface;
        return freezer_.surfaces().size() - 1;
    }

    void watch(std::vector<std::size_t>& limits, Expr value) {
        if (limits.empty() || freezer_.surfaces()[limits[0]].value != while_stuck(value).id)
            limits.push_back(add_limit(value));
    }

    System& system_;
    expr::Graph& graph_;
    Freezer& freezer_;
    const NodeMap& planar_slips_; ///< Each to itself, so that replacing one leaves the others alone.
    Contact contact_;
    Expr mode_;
    Expr value_;
    std::vector<std::size_t> outer_ = outer_switches(freezer_.surfaces(), contact_.surface);
    Vector slips_;
    expr::Matrix blocked_;           ///< Of a planar slip that a mechanism may restrict.
    Nodes slopes_;                   ///< Their rates, in terms of the symbols for the accelerations.
    std::vector<std::size_t> rated_; ///< Which accelerations those are.
};

} // namespace

std::vector<Contact> add_sticking(System& system, Freezer& freezer) {
    NodeMap planar_slips;
    for (const Surface& surface : freezer.surfaces()) {
        if (surface.kind != Surface::Kind::gauge) continue;
        planar_slips[surface.value] = surface.value;
        for (const Expr slip : expr::components_of({system.graph, surface.value})) {
            planar_slips[slip.id] = slip.id;
            if (slip.op() == Op::Sub) planar_slips[reversed(slip).id] = reversed(slip).id;
        }
    }
    std::vector<ContactDeriver> derivers;
    // For each mark, the accelerations that have it. This keeps the work for one contact local.
    std::map<NodeId, std::set<std::size_t>> users;
    for (std::size_t i = 0; i < freezer.surfaces().size(); ++i) {
        const Surface& surface = freezer.surfaces()[i];
        if (surface.has_levels() || !surface.jumps || (system.graph[surface.value].roles & expr::role::velocity) == 0)
            continue;
        for (const NodeId mark : derivers.emplace_back(system, freezer, i, planar_slips).marks()) users[mark];
    }
    if (derivers.empty()) return {};

    const auto note_uses = [&](std::size_t acceleration) {
        for (const NodeId id : system.graph.reachable({&system.accelerations[acceleration], 1}))
            if (const auto mark = users.find(id); mark != users.end()) mark->second.insert(acceleration);
    };
    for (std::size_t i = 0; i < system.accelerations.size(); ++i) note_uses(i);
    for (ContactDeriver& deriver : derivers) {
        std::set<std::size_t> own;
        for (const NodeId mark : deriver.marks()) own.insert(users[mark].begin(), users[mark].end());
        deriver.allow_sticking(own);
        for (const std::size_t i : own) note_uses(i);
    }
    std::vector<Contact> contacts;
    for (ContactDeriver& deriver : derivers) {
        contacts.push_back(deriver.finish());
        freezer.surfaces()[contacts.back().surface].is_contact = true;
    }
    return contacts;
}

} // namespace xddot::derive
