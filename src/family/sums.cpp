// How the Writer lays out a sum: term by term, as a loop, or by pairs.
#include "family/pairs.hpp"
#include "family/writer.hpp"

namespace xddot::family {
namespace {

/// All the pairs of 100,000 bodies are 1e10 terms, and take some seconds for each step.
constexpr Length most_terms = 20'000'000'000;
/// In a loop, a sum over so few neighbours is quicker term by term.
constexpr Length most_written_terms = 9;

} // namespace

// NOLINTBEGIN(misc-no-recursion): sums nest only as deep as brackets.
void Writer::write_sum(Tokens terms, const Binder& binder, const Place& place, const Batch& batch,
                       const Bindings& bindings) {
    const Bindings inner = bindings.with(binder, batch.width());
    const Ranges ranges = families_.constants.compile(binder, inner);
    const bool may_loop = families_.form == Form::loops && !writes_out_sums;
    if (!may_loop || ranges.are_alike_in(batch)) {
        const Batch own =
            ranges.within(Batch::at(batch.row_from(0).indices), may_loop ? most_written_terms : most_elements);
        if (own.length() == 0) return write_value({}, place);
        if (!may_loop || own.length() <= most_written_terms) {
            families_.spend(own.length(), place);
            return write_call({Operation::Kind::terms}, place, static_cast<std::size_t>(own.length()),
                              [&](std::size_t term) {
                                  const Row row = own.row_from(static_cast<Length>(term));
                                  write(terms, batch.with(std::span{row.indices}.subspan(batch.width())), inner);
                              });
        }
    }
    // Each place around it would have a row of its own.
    constexpr Length most_around = 4 * most_elements;
    expr::IndexMapWriter owners;
    const Batch all = batch.length() > most_around ? batch : ranges.within(batch, most_terms, &owners);
    if (batch.length() > most_around || all.length() > most_terms)
        fail(place, "with the ranges around it, this sum has so many terms that no step would finish; the limits are "
                    "2e10 terms, and 4,000,000 sums");
    if (all.length() == 0) return write_value({}, place);
    if (write_by_pairs(terms, place, batch, all, inner)) return;
    write_call({.kind = Operation::Kind::sum, .map = owners.finish_for_sum(batch.length())}, place, 1,
               [&](std::size_t) { write(terms, all, inner); });
}

bool Writer::write_by_pairs(Tokens terms, const Place& place, const Batch& outer, const Batch& all,
                            const Bindings& bindings) {
    const std::optional<Pairs> pairs = Pairs::of(outer, all);
    if (!pairs || has_range(terms)) return false;
    const std::size_t tokens_before = written.size();
    const auto operations_before = std::ssize(operations_);
    write_call({Operation::Kind::terms}, place, pairs->parts.size(), [&](std::size_t number) {
        const Pairs::Part& part = pairs->parts[number];
        write_call({.kind = Operation::Kind::sum, .map = part.owners.finish_for_sum(outer.length())}, place, 1,
                   [&](std::size_t) { write(terms, part.batch, bindings); });
    });
    // A matrix such as K[i][j] would be read down its columns.
    const auto is_scattered = [&](const Operation& one) {
        return one.map && one.map->length > outer.length() && std::abs(one.map->stride) > 1;
    };
    if (std::none_of(operations_.begin() + operations_before, operations_.end(), is_scattered)) return true;
    written.erase(written.begin() + static_cast<std::ptrdiff_t>(tokens_before), written.end());
    operations_.resize(static_cast<std::size_t>(operations_before));
    return false;
}
// NOLINTEND(misc-no-recursion)

} // namespace xddot::family
