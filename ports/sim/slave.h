/* Shared by the slave's files. They use none of the master's PDU code, so that each can check the other. */
#ifndef MBRTU_SIM_SLAVE_H
#define MBRTU_SIM_SLAVE_H

#include "mbrtu/sim.h"

#define TABLE_COUNT 4U
#define FILE_COUNT 10U
#define RECORD_COUNT 10000U
#define EVENT_LOG_SIZE 64U

/* In the order of diagnostics sub-functions 0B to 12. */
typedef enum counter {
    BUS_MESSAGES,
    CRC_ERRORS,
    EXCEPTIONS_SENT,
    OWN_MESSAGES,
    UNANSWERED,
    NAKS_SENT,
    BUSY_SENT,
    OVERRUNS,
    COUNTER_COUNT
} counter_t;

/* 65536 words, in pages that exist once they are written. */
typedef struct space {
    uint16_t **pages;
} space_t;

struct mbrtu_sim_slave {
    uint8_t address;
    bool listening_only;
    space_t tables[TABLE_COUNT];
    uint32_t limits[TABLE_COUNT];
    space_t files[FILE_COUNT];
    const char *objects[256];
    uint16_t counters[COUNTER_COUNT];
    uint16_t event_count;
    uint8_t events_logged;
    uint8_t events[EVENT_LOG_SIZE];
};

mbrtu_sim_slave_t *mbrtu_sim_slave_create(uint8_t address);
void mbrtu_sim_slave_destroy(mbrtu_sim_slave_t *slave);

typedef struct service {
    mbrtu_sim_slave_t *slave;
    const uint8_t *request;
    uint8_t length;
    uint8_t *reply; /* its function byte is already in place */
    size_t reply_length;
} service_t;

/* Each returns an exception code, or 0. */
uint8_t mbrtu_sim_serve_data(service_t *service);
uint8_t mbrtu_sim_serve_files(service_t *service);
uint8_t mbrtu_sim_serve_diagnostics(service_t *service);
uint8_t mbrtu_sim_serve_identification(service_t *service);

static inline uint16_t request_word(const service_t *service, size_t at) {
    return (uint16_t)(service->request[at] << 8 | service->request[at + 1]);
}

static inline void reply_byte(service_t *service, size_t byte) {
    service->reply[service->reply_length++] = (uint8_t)byte;
}

static inline void reply_word(service_t *service, size_t word) {
    reply_byte(service, word >> 8);
    reply_byte(service, word);
}

static inline uint8_t reply_copy(service_t *service, size_t length) {
    while (service->reply_length != length) {
        reply_byte(service, service->request[service->reply_length]);
    }
    return 0;
}

#endif
