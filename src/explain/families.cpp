#include "explain/families.hpp"

#include "derive/properties/blocks.hpp"
#include "explain/mechanics.hpp"
#include "expr/arrays.hpp"
#include "model/system/pairing.hpp"

#include <fmt/format.h>

namespace xddot::explain {

using namespace derive;

namespace {

std::string_view way_of(const Block& block) {
    if (block.update == Update::explicit_)
        return "The accelerations depend on no velocity, so there is nothing to solve.";
    if (block.is_dense)
        return "So many velocities act on each other that no matrix holds those ties: the step iterates on them, to "
               "round-off.\n"
               "That needs a step below the time in which they act.";
    if (block.update == Update::newton)
        return block.is_sparse ? "The rates are not linear in the velocities, so Newton's method solves the step, with "
                                 "a sparse matrix."
                               : "The rates are not linear in the velocities, so Newton's method solves the step.";
    return block.is_sparse ? "The rates are linear in the velocities, a = f + G*v, so the step has a closed form. The "
                             "sparse matrix\n"
                             "I - h/2*G is factored again only when it changes."
                           : "The rates are linear in the velocities, a = f + G*v, so the step has a closed form.";
}

std::string sizes_of(const model::Model& model) {
    std::string text;
    for (const family::Family* one : model.scope.families->all()) {
        expr::Length moving = 0;
        expr::Length defined = 0;
        for (const family::Piece& piece : one->pieces) (piece.is_unknown ? moving : defined) += piece.batch.length();
        if (moving > 0)
            text += fmt::format("  {}: {} that move{}\n", one->name, moving,
                                defined > 0 ? fmt::format(", and {} that are defined", defined) : "");
    }
    return text.empty() ? text : "\nElements:\n" + text;
}

} // namespace

bool has_many_elements(const model::Model& model) {
    constexpr std::size_t most_listed = 8;
    return model.scope.families &&
           (model.v.size() > most_listed || expr::uses_arrays(model.graph, expr::join({model.accelerations, model.v})));
}

std::string families(const model::Model& model) {
    const model::Pairing lists = model::paired(model);
    const std::vector<Block> blocks =
        model.mechanism ? std::vector<Block>{} : blocks_of(model.graph, lists.accelerations, lists.v);
    std::string text = fmt::format("update: {}\n\n", to_string(model.mechanism ? Update::newton : update_of(blocks)));
    for (const model::Entry& entry : model.scope.typed->entries)
        if (entry.is_equation() || entry.role == model::Entry::Role::mechanics)
            text += fmt::format("  {}\n", entry.typed->place.text());
    text += sizes_of(model);
    text += model.graph.has_arrays()
                ? "\nThe families stay loops over vector lanes, so the kernel's code does not grow with them.\n"
                : "\nThe families are written out, element by element.\n";
    if (model.mechanism) return text + mechanism(model, "h");
    text += way_of(std::ranges::max(
        blocks, {}, [](const Block& one) { return std::tuple{one.update, one.is_dense, one.is_sparse}; }));
    return text +
           (lists.x.empty()
                ? "\n\nWith the step h, each state takes the trapezoid rule:\n  z[n+1] = z[n] + h/2*(z'[n] + z'[n+1])\n"
                : "\n\nWith the step h, each coordinate takes Verlet's step:\n"
                  "  u = v[n] + h/2*a[n];  q[n+1] = q[n] + h*u;  v[n+1] = u + h/2*a[n+1]\n");
}

} // namespace xddot::explain
