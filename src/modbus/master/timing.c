#include "master.h"

#define SHORTEST_T15_US 750U

/* The time between two bytes' arrivals that counts as silence. */
MASTER_LOCAL uint32_t mbrtu_master_pause_us(const mbrtu_master_t *master) {
    if (master->config->strict_gaps) {
        const uint32_t t15_us = master->character_us + (master->character_us >> 1);
        return master->character_us + (t15_us > SHORTEST_T15_US ? t15_us : SHORTEST_T15_US);
    }
    const uint32_t pause_us = OR_DEFAULT(master->config->pause_us, MBRTU_MS(100));
    return pause_us > master->t35_us ? pause_us : master->t35_us;
}

/* No state outlasts this: the timeout, then 256 characters with t1.5 between them (under 192 t3.5) and four pauses. */
MASTER_LOCAL uint32_t mbrtu_master_state_bound_us(const mbrtu_master_t *master) {
    const uint32_t t35_us = master->t35_us;
    return TIMEOUT_US(master->config) + (t35_us << 7) + (t35_us << 6) + (mbrtu_master_pause_us(master) << 2);
}
