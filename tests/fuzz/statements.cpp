#include "model/model.hpp"
#include "model/replacement.hpp"
#include "model/variation.hpp"

#include <cstdlib>

/// Any text is refused with an InputError, or else understood, and then its statements in force read back, as in a
/// saved file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    using namespace xddot::model;
    const std::string_view text{reinterpret_cast<const char*>(bytes), size};
    if (text.find("cases") != std::string_view::npos) return -1; // It would open files.
    std::string kept;
    std::size_t count = 0;
    try {
        const Structure structure = read_in_force(text).structure;
        const Model model = interpret(structure);
        const Variation variation{model, model.settings};
        for (const Entry& entry : structure.entries) {
            const auto& statement = entry.typed;
            if (statement->kind == Statement::Kind::setting) continue;
            kept.append(statement->place.text()).append("\n");
            ++count;
        }
    } catch (const xddot::InputError&) {
        return 0;
    }
    if (read_in_force(kept).structure.entries.size() != count) std::abort();
    return 0;
}
