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
            !folder.empty() && access(program.c_str(), X_OK) == 0 && !std::filesystem::is_directory(program))
            return program;
    throw FileError("a plot file needs gnuplot, which is not on the PATH. On Debian: apt install gnuplot-nox. '--plot "
                    "-' draws in the terminal without it");
}

/// With these as its standard input, output and error.
pid_t start_gnuplot(const std::filesystem::path& program, const std::array<int, 3>& streams) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (std::size_t i = 0; i < streams.size(); ++i)
        posix_spawn_file_actions_adddup2(&actions, streams.at(i), static_cast<int>(i));
    std::string name = "gnuplot";
    std::string no_start_up_files = "--default-settings";
    const std::array<char*, 3> arguments{name.data(), no_start_up_files.data(), nullptr};
    // gnuplot will not start if GNUTERM names a terminal that it lacks, though the script sets another.
    std::vector<char*> environment;
    for (char** entry = environ; *entry != nullptr; ++entry)
        if (!std::string_view{*entry}.starts_with("GNUTERM=")) environment.push_back(*entry);
    environment.push_back(nullptr);
    pid_t child = 0;
    const int error = posix_spawn(&child, program.c_str(), &actions, nullptr, arguments.data(), environment.data());
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) throw std::system_error(error, std::generic_category());
    return child;
}

/// The picture comes back through a pipe. The file's name thus never reaches gnuplot, which also would not report a
/// full disk.
std::string picture_from(const std::filesystem::path& program, const std::string& commands) {
    const Descriptor script{memfd_create("script", MFD_CLOEXEC)};
    script.write(commands);
    lseek(script.number(), 0, SEEK_SET);
    const Descriptor messages{memfd_create("messages", MFD_CLOEXEC)};
    std::array ends{-1, -1};
    require_success(pipe2(ends.data(), O_CLOEXEC));
    const Descriptor output{ends[0]};
    const pid_t child = start_gnuplot(program, {script.number(), Descriptor{ends[1]}.number(), messages.number()});

    std::string picture = output.content();
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {}
    if (status == 0 && !picture.empty()) return picture;
    const std::string said = messages.content();
    throw std::runtime_error(said.substr(0, said.find_last_not_of(" \n") + 1));
}

} // namespace

PlotFile::PlotFile(const std::filesystem::path& path, bool (*is_cancelled)())
    : terminal_(terminal_for(path)), program_(find_gnuplot()), file_(path), is_cancelled_(is_cancelled) {}

void PlotFile::draw(const Figure& figure) {
    run(script_for(figure, terminal_));
}

void PlotFile::draw(const Drawing& drawing) {
    if (drawing.times.empty()) throw FileError("the run has no instant to draw");
    run(is_animation() ? animation_script(drawing) : still_script(drawing, terminal_));
}

void PlotFile::run(const std::string& commands) {
    std::string picture;
    try {
        picture = picture_from(program_, commands);
    } catch (const std::runtime_error& error) {
        // Ctrl-C reaches gnuplot too.
        if (is_cancelled_()) return;
        const std::string kept = keep_elsewhere(".gp", [&](const Descriptor& file) { file.write(commands); });
        throw FileError(fmt::format("gnuplot could not draw the plot: {}{}", error.what(),
                                    kept.empty() ? "" : "\n  Its script, with the data, is kept in " + kept));
    }
    if (!is_cancelled_()) file_.commit(picture);
}

} // namespace xddot::io
