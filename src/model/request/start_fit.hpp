#pragma once

#include "expr/tape.hpp"
#include "model/meaning/model.hpp"
#include "model/request/nearest.hpp"
#include "model/system/system.hpp"

namespace xddot::model {

/// Whether a constraint uses this position or velocity, so that its initial value may be chosen to fit.
[[nodiscard]] std::vector<bool> constrained_states(const Model& model);

/// Completes the initial values of a mechanism so that they fit its constraints, and checks that it can move from
/// there.
class StartFit {
public:
    struct Remarks {
        std::vector<std::string> notes;
        std::vector<std::string> warnings;
    };

    /// `given` tells, for each position and velocity, whether the user has given its value. The model must outlive
    /// this.
    StartFit(const Model& model, const System& system, std::vector<bool> given, double t0);

    /// Changes `state`. Throws InputError.
    Remarks fit(std::span<const double> parameters, std::span<double> state) const;

private:
    /// The positions, or the velocities.
    struct Level {
        Places places;
        std::vector<std::size_t> constraints;
        expr::Tape values;
        expr::Tape gradients;
    };

    void fit_level(const Level& level, std::vector<double>& inputs, Remarks& remarks) const;
    [[nodiscard]] Conditions conditions_of(const Level& level, const std::vector<double>& inputs,
                                           const std::vector<bool>& heeded) const;
    [[nodiscard]] std::vector<bool> touching(const std::vector<double>& inputs) const;
    [[noreturn]] void refuse(const Level& level, const Conditions& conditions, const std::vector<double>& missed,
                             const std::vector<double>& nearest) const;
    [[nodiscard]] std::string changes_text(const Level& level, const std::vector<double>& from,
                                           const std::vector<double>& to) const;
    void require_regular_mass(const std::vector<double>& inputs) const;
    /// Whether it has no gradient anywhere, as k*(|r| - 1) = 0 has once an event has set k to 0.
    [[nodiscard]] bool is_switched_off(std::size_t constraint, std::vector<double> inputs) const;
    void check_constraints(const std::vector<double>& inputs, Remarks& remarks) const;

    const Model& model_;
    std::vector<bool> given_;
    std::vector<bool> involved_ = constrained_states(model_);
    double t0_;
    std::vector<Level> levels_;
    expr::Tape masses_;
    expr::Tape bounces_;
};

} // namespace xddot::model
