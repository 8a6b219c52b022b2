/* What the three settings mean. */
#include "dpa.h"

#define RATE_COUNT 8U
static const uint8_t rates_in_1200s[RATE_COUNT] = {1, 2, 4, 8, 16, 32, 48, 96};
/* Eleven bits, rounded up. */
static const uint16_t character_us[RATE_COUNT] = {9167, 4584, 2292, 1146, 573, 287, 191, 96};

/* Two t3.5 are below 8 characters or 4 ms, whichever is longer. */
#define GAP_CHARACTERS 8U
#define GAPS_US 4000U
/* The turnaround after a broadcast, or the pause that ends a reply of unknown length; and as much for slack. */
#define CLOSING_US UINT32_C(200000)

bool mbrtu_settings_are_valid(const mbrtu_settings_t *settings) {
    return settings->line <= MBRTU_SETTINGS_LAST_LINE && settings->timeout_10ms != 0 && settings->attempts != 0 &&
           settings->attempts <= MBRTU_SETTINGS_MOST_ATTEMPTS;
}

void mbrtu_settings_get_line(const mbrtu_settings_t *settings, mbrtu_line_t *line) {
    line->baud = UINT32_C(1200) * rates_in_1200s[settings->line & MBRTU_SETTINGS_BAUD_MASK];
    line->two_stop_bits = (settings->line & MBRTU_SETTINGS_8N2) != 0;
    line->parity = line->two_stop_bits ? MBRTU_PARITY_NONE : MBRTU_PARITY_EVEN;
}

mbrtu_status_t mbrtu_settings_set_line(mbrtu_settings_t *settings, const mbrtu_line_t *line) {
    if (line->parity == (line->two_stop_bits ? MBRTU_PARITY_NONE : MBRTU_PARITY_EVEN)) {
        for (uint8_t code = 0; code != RATE_COUNT; code++) {
            if (line->baud == UINT32_C(1200) * rates_in_1200s[code]) {
                settings->line = line->two_stop_bits ? code | MBRTU_SETTINGS_8N2 : code;
                return MBRTU_OK;
            }
        }
    }
    return MBRTU_UNSUPPORTED;
}

/* The late-reply guard; each attempt with its request and a reply that fits DPA; and one reply that does not. */
uint32_t mbrtu_node_budget_us(const mbrtu_settings_t *settings, uint8_t pdu_length) {
    const uint32_t timeout_us = UINT32_C(10000) * settings->timeout_10ms;
    const uint32_t one_us = character_us[settings->line & MBRTU_SETTINGS_BAUD_MASK];
    const uint32_t attempt_us =
        timeout_us + GAPS_US + one_us * (pdu_length + 2U * FRAME_OVERHEAD + MBRTU_DPA_MAX_DATA + GAP_CHARACTERS);
    return 2U * timeout_us + attempt_us * settings->attempts + one_us * (MBRTU_MAX_FRAME - MBRTU_DPA_MAX_DATA) +
           CLOSING_US;
}
