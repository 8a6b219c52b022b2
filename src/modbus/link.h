/* The seam between typed calls and whatever carries them. */
#ifndef MBRTU_SRC_LINK_H
#define MBRTU_SRC_LINK_H

#include "mbrtu/link.h"

/* Each is given the mbrtu_link_t that is its owner's first member. */
struct mbrtu_link_operations {
    mbrtu_status_t (*start)(mbrtu_link_t *link, uint8_t slave, const mbrtu_request_t *request);
    mbrtu_status_t (*poll)(mbrtu_link_t *link, uint32_t *sleep_us);
    void (*cancel)(mbrtu_link_t *link);
    void (*wait)(mbrtu_link_t *link, uint32_t most_us);
};

#endif
