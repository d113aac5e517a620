#include "model/system/pairing.hpp"

namespace xddot::model {

Pairing paired(const Motion& motion) {
    if (motion.mechanism) return {motion.x, motion.v, motion.accelerations};
    const Places first_order{motion.x.size(), motion.v.size() - motion.x.size()};
    expr::FlatMap<NodeId, std::size_t> index_of;
    for (const std::size_t i : first_order) index_of[motion.v[i]] = i;

    Pairing pairing{.x = motion.x, .v = {}, .accelerations = {}};
    std::vector<bool> taken(motion.v.size());
    const auto take_velocity = [&](std::size_t i) {
        taken[i] = true;
        pairing.v.push_back(motion.v[i]);
        pairing.accelerations.push_back(motion.accelerations[i]);
    };
    for (std::size_t i = 0; i < motion.x.size(); ++i) take_velocity(i);
    for (const std::size_t i : first_order) {
        const std::size_t* velocity = index_of.find(motion.accelerations[i]);
        if (velocity == nullptr || *velocity == i || taken[i] || taken[*velocity] ||
            motion.graph[motion.v[i]].length != motion.graph[motion.v[*velocity]].length)
            continue;
        taken[i] = true;
        pairing.x.push_back(motion.v[i]);
        take_velocity(*velocity);
    }
    for (const std::size_t i : first_order)
        if (!taken[i]) take_velocity(i);
    return pairing;
}

} // namespace xddot::model
