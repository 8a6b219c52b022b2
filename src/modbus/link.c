#include "link.h"

mbrtu_status_t mbrtu_start(mbrtu_link_t *link, uint8_t slave, const mbrtu_request_t *request) {
    return link->operations->start(link, slave, request);
}

mbrtu_status_t mbrtu_poll(mbrtu_link_t *link, uint32_t *sleep_us) {
    return link->operations->poll(link, sleep_us);
}

void mbrtu_cancel(mbrtu_link_t *link) {
    link->operations->cancel(link);
}

mbrtu_status_t mbrtu_run(mbrtu_link_t *link, uint8_t slave, const mbrtu_request_t *request) {
    uint32_t sleep_us = 0;
    mbrtu_status_t status = link->operations->start(link, slave, request);
    while (status == MBRTU_PENDING) {
        if (sleep_us != 0) {
            link->operations->wait(link, sleep_us);
        }
        status = link->operations->poll(link, &sleep_us);
    }
    return status;
}

uint8_t mbrtu_exception(const mbrtu_link_t *link) {
    return link->exception;
}

uint8_t mbrtu_replied_slave(const mbrtu_link_t *link) {
    return link->replied_slave;
}
