#include "io/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <locale>

namespace xddot::io {

namespace fs = std::filesystem;

namespace {

constexpr mode_t owner_alone = S_IRUSR | S_IWUSR;

/// Whether or not a file is there yet. The system has followed them already, so they form no loop.
fs::path at_end_of_links(fs::path path) {
    while (fs::is_symlink(path)) path = path.parent_path() / fs::read_symlink(path);
    return path;
}

} // namespace

OutputFile::OutputFile() : name_("standard output") {
    attempt([&] { direct_ = Descriptor{fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)}; });
}

OutputFile::OutputFile(const fs::path& path) : name_(path.string()) {
    attempt([&] { open(path); });
}

void OutputFile::open(const fs::path& path) {
    // It finds a name that is too long, or a loop of links.
    const fs::file_status existing = fs::status(path);
    if (fs::exists(existing)) direct_ = Descriptor{path, O_WRONLY};
    if (fs::exists(existing) && !fs::is_regular_file(existing)) return;
    direct_ = {};
    target_ = at_end_of_links(path);
    try {
        draft_ = std::make_unique<Draft>(target_.parent_path(), fs::exists(existing) ? owner_alone : DEFFILEMODE);
    } catch (const std::system_error&) {
        // A file may be writable in a folder that is not.
        std::error_code none;
        const fs::path temporary = fs::temp_directory_path(none);
        if (!fs::exists(existing) || none) throw;
        draft_ = std::make_unique<Draft>(temporary, owner_alone);
    }
}

void OutputFile::write(std::string_view bytes) {
    attempt([&] { write_anywhere(bytes); });
}

void OutputFile::write_anywhere(std::string_view bytes) {
    try {
        file().write(bytes);
    } catch (const std::system_error& first) {
        if (!draft_) throw;
        try {
            auto moved = std::make_unique<Draft>(fs::temp_directory_path(), owner_alone);
            moved->file().become_copy_of(file());
            moved->file().write(bytes);
            draft_ = std::move(moved);
        } catch (const std::system_error&) {
            throw first;
        }
    }
}

bool OutputFile::is_stream() const {
    return lseek(file().number(), 0, SEEK_CUR) < 0;
}

void OutputFile::overwrite_start(std::string_view bytes) {
    attempt([&] { require_success(pwrite(file().number(), bytes.data(), bytes.size(), 0)); });
}

void OutputFile::commit() {
    attempt([&] { draft_ ? draft_->deliver_to(target_) : direct_.close(); }, [&] { return keep_draft(); });
    draft_.reset();
}

void OutputFile::commit(std::string_view whole) {
    const auto fill = [&](const Descriptor& any) { any.write(whole); };
    attempt([&] { fill(file()); }, [&] { return keep_elsewhere(extension_of(name_), fill); });
    commit();
}

std::string OutputFile::keep_draft() {
    if (!draft_) return {};
    const MustFinish kept;
    try {
        return draft_->keep(extension_of(name_));
    } catch (const std::system_error&) {
        // It is still open, even if its folder is gone.
        return keep_elsewhere(extension_of(name_), [&](const Descriptor& copy) { copy.become_copy_of(file()); });
    }
}

void OutputFile::attempt(const std::function<void()>& work, const std::function<std::string()>& rescue) const {
    try {
        work();
    } catch (const std::system_error& error) {
        const std::string message = fmt::format("cannot write {}: {}", name_, error.code().message());
        if (error.code() == std::errc::broken_pipe) throw ClosedPipe(message);
        const std::string kept = rescue ? rescue() : "";
        throw FileError(kept.empty() ? message : fmt::format("{}; the result is kept in {}", message, kept));
    }
}

std::string keep_elsewhere(std::string_view extension, const std::function<void(const Descriptor&)>& fill) {
    std::error_code none;
    for (const fs::path& folder : {fs::temp_directory_path(none), fs::path{}}) {
        try {
            Draft draft{folder, owner_alone};
            fill(draft.file());
            return draft.keep(extension);
        } catch (const std::system_error&) { // NOLINT(bugprone-empty-catch): the first fault is the one to report.
        }
    }
    return {};
}

std::string extension_of(const fs::path& path) {
    std::string extension = path.extension().string();
    std::ranges::transform(extension, extension.begin(),
                           [](char c) { return std::tolower(c, std::locale::classic()); });
    return extension;
}

} // namespace xddot::io
