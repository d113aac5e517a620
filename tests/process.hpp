#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace test {

extern const std::filesystem::path source_folder;

[[nodiscard]] std::string read_file(const std::filesystem::path& path);
/// Columns by name.
[[nodiscard]] std::map<std::string, std::vector<double>> read_csv(const std::string& text);

struct Outcome {
    int exit;
    std::string out;
    std::string err;
    long peak_kilobytes = 0; ///< Of the hungriest process.
    int signal = 0;          ///< The one that a console's command died by.
};

/// A temporary folder in which the program runs. It is also the home folder, and xddot is on the PATH.
class Sandbox {
public:
    Sandbox();
    Sandbox(const Sandbox&) = delete;
    Sandbox& operator=(const Sandbox&) = delete;
    ~Sandbox();

    [[nodiscard]] Outcome shell(const std::string& command, const std::string& input = "") const;
    [[nodiscard]] Outcome xddot(const std::vector<std::string>& arguments, const std::string& input = "") const;
    void write(const std::string& name, const std::string& bytes) const;
    [[nodiscard]] std::string read(const std::string& name) const { return read_file(folder_ / name); }
    [[nodiscard]] std::filesystem::path path_of(const std::string& name) const { return folder_ / name; }
    /// Sorted, and with the hidden ones.
    [[nodiscard]] std::vector<std::string> files() const;
    /// What a shell must run first to be inside.
    [[nodiscard]] std::string entry() const;

private:
    std::filesystem::path root_;
    std::filesystem::path folder_;
};

/// A command on a pseudo-terminal.
class Console {
public:
    Console(const Sandbox& sandbox, const std::string& command, unsigned short columns = 100);
    Console(const Console&) = delete;
    Console& operator=(const Console&) = delete;
    ~Console();

    void type(const std::string& keys) const;
    /// What has appeared since the last call, through the wanted text. Throws if it does not come.
    std::string read_until(const std::string& wanted);
    /// Types a line, and returns what appears before the next prompt.
    std::string enter(const std::string& line);
    /// Waits for the end of the command.
    Outcome finish();

private:
    bool read_more();

    int terminal_ = -1;
    int child_ = -1;
    std::string unread_;
};

} // namespace test
