#pragma once

#include "cli/job.hpp"
#include "cli/line_editor.hpp"

namespace xddot::cli {

/// The REPL's problem and what its commands do to it. A line that fails leaves the problem as it was.
class Session {
public:
    explicit Session(bool interactive) : interactive_(interactive) {}

    /// Throws what the library throws.
    void execute(std::string_view line);
    /// Solves the problem if it has changed and `:auto` is on, or says what it still lacks.
    void catch_up();
    /// Writes the files that still wait for a run. A script that ends incomplete is in error.
    void close();

    [[nodiscard]] LineEditor::Completion complete(std::string_view before_cursor) const;
    [[nodiscard]] bool has_quit() const { return quit_; }
    /// The outcome of the runs since the last call.
    [[nodiscard]] Exit take_outcome();

private:
    struct Command {
        Setting description;
        void (Session::*act)(std::string_view argument);
    };
    static std::span<const Command> commands();
    /// Whether it is for the session to carry out, and not a statement of the problem.
    static bool is_command(std::string_view word, std::string_view argument);

    void execute_command(std::string_view name, std::string_view argument);
    void change_to(Problem next);
    void add_statements(std::string_view text);
    void request_output(std::string_view name, const std::string& file);
    [[nodiscard]] bool is_complete() const;
    const Solver& solver();
    void solve(Outputs outputs);

    void run(std::string_view);
    void show(std::string_view);
    void load(std::string_view file);
    void undo(std::string_view);
    void reset(std::string_view);
    void set_auto(std::string_view state);
    void open_example(std::string_view name);
    void help(std::string_view);
    void quit(std::string_view);

    bool interactive_;
    Problem problem_;
    std::vector<Problem> earlier_;
    std::optional<Solver> solver_;
    Outputs waiting_; ///< What the next run is to write.
    std::vector<std::string> warned_;
    Exit outcome_ = Exit::done;
    bool automatic_ = true;
    bool changed_ = false;
    bool quit_ = false;
};

} // namespace xddot::cli
