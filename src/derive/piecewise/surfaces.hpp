#pragma once

#include "expr/algebra.hpp"
#include "model/system/system.hpp"

#include <map>

namespace xddot::derive {

using expr::NodeId;
using expr::Nodes;
using model::System;

/// Where a comparison, `sign`, `abs`, `min`, `max`, `floor`, `ceil` or `mod` changes its branch, or a table its piece.
///
/// Such an operation is replaced by a mode, which is an input of the kernel and holds for a whole step.
/// The equations are then smooth within the step, and the driver changes the mode where `value` leaves
/// the interval from `low` to `high`.
struct Surface {
    enum class Kind : std::uint8_t {
        sign,  ///< The mode is the sign of the value.
        level, ///< The mode is its floor.
        piece, ///< The mode is the piece of a Curve in which it lies.
        ends,  ///< The same, but all the pieces between the ends count as the first. It serves a warning alone.
        gauge, ///< The value is only read, and crosses nothing. The mode is its sign when the driver last looked.
        watch, ///< It has no mode. The driver sets the interval, and looks into the steps in which the value may leave
               ///< it.
    };

    Kind kind = Kind::sign;
    NodeId value = 0;
    NodeId mode = 0;
    NodeId low = 0;
    NodeId high = 0;
    NodeId curve = 0; ///< Its handle, for the kinds that have one.
    /// Whether the driver knows beforehand when it is crossed, and ends a step there.
    bool is_timed = false;
    bool jumps = false;         ///< Whether something jumps there, and does not just bend.
    bool in_motion = false;     ///< Whether the accelerations depend on it.
    bool in_event = false;      ///< Whether an event's condition does, or a value that must not jump.
    bool acts = false;          ///< Whether crossing it may do more than `mark`.
    bool may_spike = false;     ///< Whether it may have poles or spikes that its rates at a step's ends do not betray.
    double inside = 0;          ///< If it is the edge of a band, such as abs(v) < 1, the mode within the band.
    bool is_contact = false;    ///< Whether mode 0 is a sliding mode.
    bool is_of_support = false; ///< Whether it is a Support's gap or pull.
    /// If it is where a contact lets go, that contact's surface. Its value is then 1 while the contact's mode is not 0.
    std::optional<std::size_t> limit_of{};
    std::vector<std::size_t> users{}; ///< The switches whose values use its mode.

    [[nodiscard]] bool is_of_curve() const { return kind == Kind::piece || kind == Kind::ends; }
    [[nodiscard]] bool is_searched() const { return kind != Kind::gauge && kind != Kind::watch && !is_timed; }
    /// Whether its modes number intervals, and none lies exactly on a surface.
    [[nodiscard]] bool has_levels() const { return kind == Kind::level || is_of_curve(); }
    [[nodiscard]] expr::Expr mode_for(expr::Expr own) const {
        if (is_of_curve()) return apply(expr::Op::Piece, {*own.graph, curve}, own);
        return apply(kind == Kind::level ? expr::Op::Floor : expr::Op::Sign, own);
    }
};

/// With the symbols for this place among the surfaces.
[[nodiscard]] Surface new_surface(expr::Graph& graph, Surface::Kind kind, NodeId value, std::size_t index);

/// Its mode, its low and its high.
constexpr std::size_t inputs_per_surface = 3;

/// The inputs of consecutive surfaces, seen as one array by a loop.
struct SurfaceArray {
    NodeId symbol = 0;
    std::size_t first = 0;
};

/// Not written with ==, which is how the user's own test for rest comes out.
[[nodiscard]] inline expr::Expr is_zero_mode(expr::Expr mode) {
    return apply(expr::Op::Outweighs, mode.constant(0.5), mode);
}

/// The switches whose values may jump with this one's mode, directly or through others; inner ones first.
[[nodiscard]] std::vector<std::size_t> outer_switches(std::span<const Surface> surfaces, std::size_t inner);

/// Replaces switches by modes, and collects their surfaces, inner ones first.
class Freezer {
public:
    /// `clock` is origin + t.
    Freezer(expr::Graph& graph, NodeId clock) : graph_(graph), clock_(clock) {}
    /// The norms that may come to rest at 0. Each will get a surface.
    void set_speeds(Nodes speeds) { speeds_ = std::move(speeds); }

    [[nodiscard]] Nodes freeze(std::span<const NodeId> roots);
    /// Only what jumps with a velocity, and the `others`.
    [[nodiscard]] Nodes freeze_friction(std::span<const NodeId> roots, std::span<const NodeId> others);
    /// Gives the tables that are left in the roots a surface for their ends.
    void watch_ends(std::span<const NodeId> roots);
    /// Gives symbols their values, which are frozen already, in all surfaces so far and to come.
    void define_stand_ins(expr::NodeMap values);
    [[nodiscard]] Nodes without_stand_ins(Nodes roots);
    /// A new surface, shared with nothing.
    Surface& add(Surface::Kind kind, NodeId value);
    /// The same, where other switches may use its mode.
    Surface& add_switch(Surface::Kind kind, NodeId value);

    [[nodiscard]] std::vector<Surface>& surfaces() { return surfaces_; }
    /// That of which the symbol is the mode, those of which it is the array, or none.
    [[nodiscard]] std::span<Surface> surfaces_behind(NodeId symbol);
    [[nodiscard]] const std::vector<SurfaceArray>& arrays() const { return arrays_; }

private:
    Nodes freeze(std::span<const NodeId> roots, expr::NodeMap& done);
    void note_as_user(std::size_t index, NodeId value);
    expr::Expr frozen(expr::Expr node);
    expr::Expr frozen_lookup(expr::Expr node);
    expr::Expr frozen_array(expr::Expr node);
    expr::Expr modes_of(Surface::Kind kind, expr::Expr values);
    NodeId with_single_modes(expr::Expr value);
    expr::Expr frozen_band(expr::Expr comparison, std::size_t magnitude, expr::Expr signed_value);
    expr::Expr side_of(expr::Expr left, expr::Expr right, bool jumps);
    expr::Expr mode_of(Surface::Kind kind, expr::Expr value, bool jumps, NodeId curve = 0);

    expr::Graph& graph_;
    NodeId clock_;
    Nodes speeds_;
    expr::NodeMap stand_ins_;
    std::vector<Surface> surfaces_;
    std::vector<SurfaceArray> arrays_;
    /// By kind, value and curve, the index of each surface, or of each array of them.
    std::map<std::tuple<Surface::Kind, NodeId, NodeId>, std::size_t> known_;
    std::map<NodeId, std::size_t> by_mode_; ///< Of the switches.
    std::map<NodeId, std::size_t> all_modes_;
};

} // namespace xddot::derive
