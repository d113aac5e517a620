#include "model/interpreter.hpp"
#include "model/request/extension.hpp"
#include "model/structure/replacement.hpp"

#include <cstdlib>

/// Any text is refused with an InputError, or else understood, and then its statements in force read back, as in a
/// saved file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    using namespace xddot::model;
    const std::string_view text{reinterpret_cast<const char*>(bytes), size};
    std::string kept;
    std::size_t count = 0;
    try {
        const Structure structure = read_in_force({std::string{text}, {}}).structure;
        const Model model = interpret(structure, {});
        const Variation variation{model, model.settings};
        Extension extension{model, model.settings, 1, 0};
        for (const std::string& shown : model.settings.show)
            if (const auto parts = component_texts(model, shown); !parts.empty())
                std::ignore = extension.read(parts.back());
        for (const Entry& entry : structure.entries) {
            const auto& statement = entry.typed;
            if (statement->kind == Statement::Kind::setting) continue;
            kept.append(statement->place.text()).append("\n");
            ++count;
        }
    } catch (const xddot::InputError&) {
        return 0;
    }
    if (read_in_force({kept, {}}).structure.entries.size() != count) std::abort();
    return 0;
}
