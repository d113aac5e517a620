#include "settings/table.hpp"
#include "parse/encoding.hpp"

#include <cstdlib>

/// Any text gives columns of one length, or an InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    using namespace xddot::parsing;
    try {
        const auto columns =
            read_table({with_plain_newlines({reinterpret_cast<const char*>(bytes), size}), "table"}, {"k", "x", "v"});
        for (const xddot::Sweep& column : columns)
            if (column.size() == 0 || column.size() != columns.front().size()) std::abort();
    } catch (const xddot::InputError&) { // NOLINT(bugprone-empty-catch)
    }
    return 0;
}
