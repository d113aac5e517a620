#include "io/gnuplot.hpp"

#include "io/gnuplot_script.hpp"
#include "io/scene_script.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <memory>
#include <sstream>

namespace xddot::io {
namespace {

std::string_view terminal_for(const std::filesystem::path& path) {
    const std::string extension = extension_of(path);
    if (extension == ".png") return "pngcairo size 1400,875 font 'sans,11' fontscale 1.6 linewidth 1.6 pointscale 1.6";
    if (extension == ".svg") return "svg size 880,550 font 'sans,14' background 'white'";
    if (extension == ".pdf") return "pdfcairo size 16cm,10cm font 'sans,12'";
    if (extension == ".gif") return "gif";
    throw InputError(fmt::format(
        "plot draws .png, .svg, .pdf or .gif files, or - for the terminal, and '{}' is none of these", path.string()));
}

std::filesystem::path find_gnuplot() {
    const char* search_path = std::getenv("PATH");
    std::istringstream folders{search_path == nullptr ? "" : search_path};
    for (std::string folder; std::getline(folders, folder, ':');)
        if (auto program = std::filesystem::path{folder} / "gnuplot";
            !folder.empty() && access(program.c_str(), X_OK) == 0)
            return program;
    throw FileError("a plot file needs gnuplot, which is not on the PATH. On Debian: apt install gnuplot-nox. '--plot "
                    "-' draws in the terminal without it");
}

[[noreturn]] void fail_to_start(int error) {
    throw FileError("cannot start gnuplot: " + std::generic_category().message(error));
}

/// An open file that closes itself.
class Descriptor {
public:
    explicit Descriptor(int number) : number_(number) {
        if (number < 0) fail_to_start(errno);
    }
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() { close(number_); }

    [[nodiscard]] int number() const { return number_; }

    void fill(std::string_view bytes) const {
        while (!bytes.empty()) {
            const ssize_t written = write(number_, bytes.data(), bytes.size());
            if (written < 0 && errno != EINTR) fail_to_start(errno);
            bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
        }
        lseek(number_, 0, SEEK_SET);
    }

    /// From the start of a file, or until a pipe closes.
    [[nodiscard]] std::string content() const {
        lseek(number_, 0, SEEK_SET);
        std::string bytes;
        std::array<char, 16384> block{};
        while (const ssize_t count = read(number_, block.data(), block.size())) {
            if (count > 0) bytes.append(block.data(), static_cast<std::size_t>(count));
            else if (errno != EINTR) throw FileError("cannot read what gnuplot drew");
        }
        return bytes;
    }

private:
    int number_;
};

/// With these as its standard input, output and error.
pid_t start_gnuplot(const std::filesystem::path& program, const std::array<int, 3>& streams) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (std::size_t i = 0; i < streams.size(); ++i)
        posix_spawn_file_actions_adddup2(&actions, streams.at(i), static_cast<int>(i));
    std::string name = "gnuplot";
    std::string no_start_up_files = "--default-settings";
    const std::array<char*, 3> arguments{name.data(), no_start_up_files.data(), nullptr};
    pid_t child = 0;
    const int error = posix_spawn(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) fail_to_start(error);
    return child;
}

} // namespace

PlotFile::PlotFile(const std::filesystem::path& path)
    : terminal_(terminal_for(path)), program_(find_gnuplot()), file_(path) {}

void PlotFile::draw(const Figure& figure) {
    run(script_for(figure, terminal_));
}

void PlotFile::draw(const Drawing& drawing) {
    if (drawing.times.empty()) throw FileError("the run has no instant to draw");
    run(is_animation() ? animation_script(drawing) : still_script(drawing, terminal_));
}

/// The picture comes back through a pipe. The file's name thus never reaches gnuplot, which also would not report a
/// full disk.
void PlotFile::run(const std::string& commands) {
    const Descriptor script{memfd_create("script", MFD_CLOEXEC)};
    script.fill(commands);
    const Descriptor messages{memfd_create("messages", MFD_CLOEXEC)};
    std::array ends{-1, -1};
    std::ignore = pipe2(ends.data(), O_CLOEXEC);
    const Descriptor output{ends[0]};
    const pid_t child = start_gnuplot(program_, {script.number(), Descriptor{ends[1]}.number(), messages.number()});

    const std::string picture = output.content();
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {}
    if (status != 0 || picture.empty()) throw FileError("gnuplot could not draw the plot: " + messages.content());
    file_.write(picture);
    file_.commit();
}

} // namespace xddot::io
