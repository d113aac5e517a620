#include "process.hpp"

#include <poll.h>
#include <pty.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
#include <sstream>
#include <utility>

namespace test {
namespace {

namespace fs = std::filesystem;

std::string quoted(const std::string& word) {
    std::string text = "'";
    for (const char c : word) text += c == '\'' ? std::string{"'\\''"} : std::string{c};
    return text + "'";
}

std::vector<std::string> cells_of(const std::string& line) {
    std::vector<std::string> cells;
    std::istringstream stream{line};
    for (std::string cell; std::getline(stream, cell, ',');) cells.push_back(cell);
    return cells;
}

[[noreturn]] void become_shell(const std::string& script) {
    // Whatever started the tests may have had these ignored, as nohup does.
    for (const int number : {SIGHUP, SIGINT, SIGQUIT}) std::signal(number, SIG_DFL);
    execl("/bin/sh", "sh", "-c", script.c_str(), nullptr);
    _exit(127);
}

int exit_code(int status) {
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

} // namespace

const fs::path source_folder = XDDOT_SOURCE_FOLDER;

std::string read_file(const fs::path& path) {
    std::ostringstream text;
    text << std::ifstream{path, std::ios::binary}.rdbuf();
    return text.str();
}

std::map<std::string, std::vector<double>> read_csv(const std::string& text) {
    std::istringstream lines{text};
    std::string line;
    std::getline(lines, line);
    const std::vector<std::string> names = cells_of(line);
    std::map<std::string, std::vector<double>> columns;
    while (std::getline(lines, line)) {
        const std::vector<std::string> cells = cells_of(line);
        for (std::size_t i = 0; i < names.size(); ++i)
            columns[names[i]].push_back(std::strtod(cells.at(i).c_str(), nullptr));
    }
    return columns;
}

Sandbox::Sandbox() {
    std::string pattern = fs::temp_directory_path() / "xddot-test-XXXXXX";
    root_ = mkdtemp(pattern.data());
    fs::create_directory(folder_ = root_ / "work");
}

Sandbox::~Sandbox() {
    std::error_code ignored;
    fs::remove_all(root_, ignored);
}

std::string Sandbox::entry() const {
    return "cd " + quoted(folder_) +
           "; unset NO_COLOR XDG_STATE_HOME COLUMNS LC_ALL LC_CTYPE; export TERM=xterm LANG=C.UTF-8 HOME=" +
           quoted(root_) + " PATH=" + quoted(XDDOT_PROGRAM_FOLDER) + ":\"$PATH\"; ";
}

Outcome Sandbox::shell(const std::string& command, const std::string& input) const {
    write("../in", input);
    const std::string script = entry() + "{ " + command + "\n} <../in >../out 2>../err";
    const pid_t child = fork();
    if (child == 0) become_shell(script);
    int status = 0;
    rusage usage{};
    wait4(child, &status, 0, &usage);
    return {exit_code(status), read("../out"), read("../err"), usage.ru_maxrss};
}

Outcome Sandbox::xddot(const std::vector<std::string>& arguments, const std::string& input) const {
    std::string command = "xddot";
    for (const std::string& argument : arguments) command += " " + quoted(argument);
    return shell(command, input);
}

void Sandbox::write(const std::string& name, const std::string& bytes) const {
    std::ofstream{folder_ / name, std::ios::binary} << bytes;
}

std::vector<std::string> Sandbox::files() const {
    std::vector<std::string> names;
    for (const auto& entry : fs::directory_iterator{folder_}) names.push_back(entry.path().filename());
    std::ranges::sort(names);
    return names;
}

Console::Console(const Sandbox& sandbox, const std::string& command, unsigned short columns) {
    const std::string script = sandbox.entry() + "exec " + command;
    const winsize size{.ws_row = 40, .ws_col = columns, .ws_xpixel = 0, .ws_ypixel = 0};
    child_ = forkpty(&terminal_, nullptr, nullptr, &size);
    if (child_ == 0) become_shell(script);
}

Console::~Console() {
    if (child_ > 0 && kill(child_, SIGKILL) == 0) waitpid(child_, nullptr, 0);
    close(terminal_);
}

void Console::type(const std::string& keys) const {
    if (write(terminal_, keys.data(), keys.size()) != std::ssize(keys)) throw std::runtime_error("cannot type");
}

bool Console::read_more() {
    constexpr int patience_ms = 60'000;
    pollfd waiting{.fd = terminal_, .events = POLLIN, .revents = 0};
    if (poll(&waiting, 1, patience_ms) <= 0) throw std::runtime_error("the terminal stays silent after: " + unread_);
    std::array<char, 4096> block{};
    const ssize_t count = read(terminal_, block.data(), block.size());
    if (count > 0) unread_.append(block.data(), static_cast<std::size_t>(count));
    return count > 0;
}

std::string Console::read_until(const std::string& wanted) {
    while (unread_.find(wanted) == std::string::npos)
        if (!read_more()) throw std::runtime_error("the command ended without '" + wanted + "': " + unread_);
    std::string seen = unread_.substr(0, unread_.find(wanted) + wanted.size());
    unread_.erase(0, seen.size());
    return seen;
}

std::string Console::enter(const std::string& line) {
    type(line + "\r");
    read_until("\n");
    return read_until("xddot> ");
}

Outcome Console::finish() {
    while (read_more()) {}
    int status = 0;
    waitpid(std::exchange(child_, -1), &status, 0);
    return {exit_code(status), std::exchange(unread_, ""), "", 0, WIFSIGNALED(status) ? WTERMSIG(status) : 0};
}

} // namespace test
