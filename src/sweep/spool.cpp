#include "sweep/spool.hpp"

#include <xddot/error.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <system_error>

namespace xddot::sweep {
namespace {

/// 2 MB for each waiting block: beyond that, writing costs little beside making the rows.
constexpr std::size_t most_in_memory = 250'000;

std::string temporary_folder() {
    const char* const chosen = std::getenv("TMPDIR");
    return chosen != nullptr && chosen[0] != '\0' ? chosen : "/tmp";
}

[[noreturn]] void fail_to_spool() {
    const std::string reason = std::generic_category().message(errno);
    throw FileError("cannot keep the rows of unfinished cases in " + temporary_folder() + ": " + reason +
                    "; set TMPDIR to a folder with more room, or ask for fewer rows with every");
}

} // namespace

std::span<double> Spool::extend(std::size_t count) {
    if (latest_.size() > most_in_memory && !has_nowhere_to_go_) move_to_disk();
    latest_.resize(latest_.size() + count);
    return std::span{latest_}.last(count);
}

void Spool::read(std::size_t first, std::span<double> numbers) const {
    if (first >= on_disk_) {
        std::copy_n(latest_.data() + (first - on_disk_), numbers.size(), numbers.data());
        return;
    }
    if (pread(fileno(file_.get()), numbers.data(), numbers.size_bytes(), static_cast<off_t>(first * sizeof(double))) !=
        static_cast<ssize_t>(numbers.size_bytes()))
        fail_to_spool();
}

void Spool::move_to_disk() {
    if (!file_) {
        std::string name = temporary_folder() + "/xddot-XXXXXX";
        const int descriptor = mkostemp(name.data(), O_CLOEXEC);
        has_nowhere_to_go_ = descriptor < 0; // Memory has to do, then.
        if (has_nowhere_to_go_) return;
        unlink(name.c_str());
        file_.reset(fdopen(descriptor, "w+"));
    }
    if (!file_ || std::fwrite(latest_.data(), sizeof(double), latest_.size(), file_.get()) != latest_.size() ||
        std::fflush(file_.get()) != 0)
        fail_to_spool();
    on_disk_ += latest_.size();
    latest_.clear();
}

} // namespace xddot::sweep
