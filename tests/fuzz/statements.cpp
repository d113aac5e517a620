#include "parse/model.hpp"
#include "parse/replacement.hpp"
#include "parse/variation.hpp"

/// Any text is either understood or refused with an InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    using namespace xddot::parsing;
    const std::string_view text{reinterpret_cast<const char*>(bytes), size};
    if (text.find("cases") != std::string_view::npos) return -1; // It would open files.
    try {
        const Statements statements = read_in_force(text).statements;
        const Model model = interpret(statements);
        const Variation variation{model, model.settings};
    } catch (const xddot::InputError&) { // NOLINT(bugprone-empty-catch)
    }
    return 0;
}
