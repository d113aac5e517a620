#pragma once

#include "analyse/dense.hpp"
#include "run/tasks/cases.hpp"

namespace xddot::analyse {

/// The equations of one case at one time, and their derivatives. States are the user's positions and velocities, in the
/// order of the columns.
class Field {
public:
    /// The equations have one tangent.
    Field(const run::Equations& equations, const run::Start& start, double t0, const ProgressCallback& on_progress);

    struct Value {
        Vector state; ///< Moved onto the constraints.
        Vector rates;
        // What has become of the displacement, and what that does to the rates.
        Vector displacement;
        Vector response;
    };

    [[nodiscard]] std::size_t size() const { return places_.size(); }
    [[nodiscard]] const Vector& start() const { return start_; }
    [[nodiscard]] bool is_constrained() const { return !equations_.constrained.empty(); }
    /// The column of a position's velocity.
    [[nodiscard]] std::optional<std::size_t> velocity_of(std::size_t column) const { return velocities_[column]; }
    [[nodiscard]] bool is_velocity(std::size_t column) const {
        return equations_.layout.coordinate_velocities().contains(places_[column]);
    }
    /// Throws Cancellation.
    [[nodiscard]] Value at(const Vector& state, const Vector& displacement = {});
    /// The round-off in each rate, at the last state.
    [[nodiscard]] Vector noise() const;
    /// Closes the supports that the last state is beyond, and opens one that would pull. Returns whether any has
    /// changed.
    bool mend_supports();

private:
    const run::Equations& equations_;
    const ProgressCallback& on_progress_;
    run::Modes modes_;
    run::Point point_;
    std::vector<std::size_t> places_;
    std::vector<std::size_t> displaced_;
    std::vector<std::optional<std::size_t>> velocities_;
    Vector start_;
    std::vector<bool> is_closed_; ///< For each support.
};

/// The state of rest nearest to the start, or else why none is found and the best state reached.
struct Equilibrium {
    explicit Equilibrium(Field& field);

    Vector state;
    std::string obstacle;
};

} // namespace xddot::analyse
