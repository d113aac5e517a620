#pragma once

#include "run/tasks/task.hpp"

namespace xddot::trust {

/// A longer trial would keep the first rows waiting, and adaptive steps are by then far quicker.
constexpr std::int64_t most_steps_tried = 10'000'000;
/// About the tightest at which adaptive steps take their quicker sequence, and the stiff method's limit.
constexpr double answer_tolerance = 1e-13;

/// Whether a run by this plan may take fixed steps.
[[nodiscard]] bool may_take_fixed_step(const run::Plan& plan);
/// And whether it starts with them.
[[nodiscard]] bool tries_fixed_step(const run::Plan& plan);

/// The runs from which a checked answer comes. Those that the plan has no use for are absent.
struct Tasks {
    /// `asked` has the fixed step's kernel if that may be taken, and else the adaptive one.
    Tasks(const run::Task& asked, const run::Kernel& adaptive_kernel, const model::Columns& state_names);

    struct Fixed {
        run::Task reference; ///< Adaptive steps that land on the fixed ones.
        /// Shorter fixed steps, for where adaptive ones fall short. It is absent if they could overlook a pulse or a
        /// wall.
        std::optional<run::Task> second_reference;
        run::Task trial; ///< The fixed step, without rows.
        run::Task answer;
    };
    struct Adaptive {
        run::Task trial; ///< Without rows. Where the fixed step is not tried first, it is only the beginning.
        run::Task answer;
        run::Task verification; ///< Shorter steps, at a tighter tolerance.
    };

    run::Plan asked_plan;
    bool are_many;
    bool tries_fixed_first;
    const model::Columns& names;
    std::optional<Fixed> fixed;
    std::optional<Adaptive> adaptive;
};

} // namespace xddot::trust
