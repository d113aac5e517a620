#include "data/named_columns.hpp"
#include "parse/encoding.hpp"

#include <algorithm>
#include <cstdlib>

namespace {

using namespace xddot::parsing;

void require_even(const NamedColumns& named) {
    for (const xddot::Sweep& column : named.columns)
        if (column.size() == 0 || column.size() != named.columns.front().size()) std::abort();
}

template <class Read> void unless_refused(const Read& read) {
    try {
        read();
    } catch (const xddot::InputError&) { // NOLINT(bugprone-empty-catch)
    }
}

} // namespace

/// For each use of a table, any text gives columns of one length, or an InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    const KnownNames names{"k", "x", "v"};
    unless_refused([&] {
        const std::string text = with_plain_newlines({reinterpret_cast<const char*>(bytes), size});
        const Table table{std::make_shared<const Source>(Source{text, "table"}), names_one_of(names)};
        unless_refused([&] { require_even(cases_in(table, names)); });
        unless_refused([&] { require_even(measurements_in(table, names)); });
        const std::vector<double>& knots = table.rising_numbers(table.columns().front(), false);
        const Source name{"x", {}};
        if (!std::ranges::is_sorted(knots) || table.numbers(table.column(whole(name))).size() != knots.size())
            std::abort();
    });
    return 0;
}
