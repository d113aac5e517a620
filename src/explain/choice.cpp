#include "explain/choice.hpp"

#include "trust/tasks.hpp"
#include "trust/track.hpp"

#include <fmt/format.h>

namespace xddot::explain {

using namespace trust;

std::string choice(const Options& options) {
    if (!run::names_method(options))
        return fmt::format("No method is named, so each run chooses one. Verlet steps of {0} are compared\n"
                           "with adaptive ones, and stand if every state agrees to {1:g}% of its range.\n"
                           "Otherwise, and without a trial if there would be over {2:.0e} of them, the run\n"
                           "takes adaptive steps at tol {3:g}, with a note. Those are compared with finer\n"
                           "ones, and a warning says from when they differ. dt, steps, order or tol names a\n"
                           "method.\n",
                           run::default_step, 100 * promised_share, static_cast<double>(most_steps_tried),
                           answer_tolerance);
    const std::string method = options.tol ? fmt::format("adaptive steps at tol {:g}", *options.tol)
                                           : fmt::format("a fixed step of order {}", options.order.value_or(2));
    return fmt::format(
        "The method is named, and is obeyed: {}.\n{}\n", method,
        options.check ? "It is compared with an independent run, and a warning says from when they differ."
        : options.tol ? "check would compare it with an independent run."
                      : "A step that is far too large gets a warning; check would find errors that add up.");
}

} // namespace xddot::explain
