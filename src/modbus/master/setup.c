#include "master.h"

#define LOWEST_BAUD 10U
#define SHORTEST_T35_US 1750U

/* Rounds up. Written out because a Cortex-M0 would link 270 bytes for one division. */
static uint32_t divide(uint32_t dividend, uint32_t divisor) {
    uint32_t quotient = 0;
    uint32_t remainder = 0;
    dividend--;
    for (uint8_t bit = 32; bit != 0; bit--) {
        remainder = remainder << 1 | dividend >> 31;
        dividend <<= 1;
        quotient <<= 1;
        if (remainder >= divisor) {
            remainder -= divisor;
            quotient++;
        }
    }
    return quotient + 1U;
}

static bool is_usable(const mbrtu_master_config_t *config) {
#if !MBRTU_LINKED_PORT
    const mbrtu_port_t *port = config->port;
    if (port == NULL || port->send == NULL || port->sending_us == NULL || port->receive == NULL ||
        port->now_us == NULL) {
        return false;
    }
#endif
    return config->line.baud >= LOWEST_BAUD && (uint8_t)config->line.parity <= MBRTU_PARITY_NONE &&
           (uint8_t)config->echo <= MBRTU_ECHO_NEVER &&
           (config->timeout_us | config->guard_us | config->turnaround_us | config->gap_us | config->pause_us) <
               TIME_LIMIT_US;
}

mbrtu_status_t mbrtu_master_configure(mbrtu_master_t *master, const mbrtu_master_config_t *config) {
    if (master->state != STATE_IDLE) {
        return MBRTU_BUSY;
    }
    if (!is_usable(config)) {
        return MBRTU_INVALID;
    }
    if (PORT_HAS(config, configure)) {
        const mbrtu_status_t status = PORT_CALL(config, configure)(PORT_CONTEXT(config), &config->line);
        if (status != MBRTU_OK) {
            return status;
        }
    }
    /* 8N1 is timed as 11 bits too, which is what slaves assume. */
    const bool twelve_bits = config->line.two_stop_bits && config->line.parity != MBRTU_PARITY_NONE;
    const uint32_t character_us = divide(twelve_bits ? UINT32_C(12000000) : UINT32_C(11000000), config->line.baud);
    const uint32_t t35_us = (character_us << 2) - (character_us >> 1);
    master->config = config;
    master->echo = (uint8_t)config->echo;
    master->character_us = character_us;
    /* A UART reports a character in the middle of its first stop bit, up to 1.5 bits before the silence begins. */
    master->t35_us = (t35_us > SHORTEST_T35_US ? t35_us : SHORTEST_T35_US) + (character_us >> 3) + (character_us >> 6);
    master->last_byte_us = mbrtu_master_now(master);
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_master_init(mbrtu_master_t *master, const mbrtu_master_config_t *config) {
    uint8_t *bytes = (uint8_t *)master;
    /* The link's operations stay, so that a link that was handed out survives a second initialisation. */
    for (uint8_t i = offsetof(mbrtu_link_t, max_pdu); i != offsetof(mbrtu_master_t, frame); i++) {
        bytes[i] = 0;
    }
    master->link.max_pdu = MBRTU_FRAME_SIZE - FRAME_OVERHEAD;
    return mbrtu_master_configure(master, config);
}
