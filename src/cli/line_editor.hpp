#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace xddot::cli {

/// Reads lines from a terminal through libedit, with history across runs and completion.
class LineEditor {
public:
    struct Completion {
        std::size_t word_size = 0; ///< The bytes before the cursor that each candidate starts with.
        std::vector<std::string> candidates;
    };
    using Completer = std::function<Completion(std::string_view before_cursor)>;

    explicit LineEditor(Completer complete);
    ~LineEditor();

    /// Nothing at the end of input, and an empty line after Ctrl-C.
    [[nodiscard]] std::optional<std::string> read_line();

    struct State;

private:
    std::unique_ptr<State> state_;
};

} // namespace xddot::cli
