/* The library's node on a PIC16LF1938 at 32 MHz. */
#include "mailbox.h"
#include "mbrtu/iqrf/node.h"
#include "mbrtu_pic16.h"

/* Internal oscillator with the PLL, no watchdog. */
__code const uint16_t __at(0x8007) configuration_1 = 0x3FE4;
__code const uint16_t __at(0x8008) configuration_2 = 0x3FFF;
__sfr __at(0x099) OSCCON;
/* Only the simulated chip has analogue inputs on port C. */
__sfr __at(0x18E) ANSELC;

volatile uint8_t mailbox[MAILBOX_SIZE];

/* An object above 80 bytes must lie in linear memory, and be reached through pointers alone. */
mbrtu_node_t __at(0x22E8) node;
static const mbrtu_node_config_t config = {.address = 1, .pause_us = 1};

void mbrtu_port_trace(void *context, mbrtu_status_t event, const uint8_t *bytes, uint16_t length) {
    (void)context;
    (void)event;
    (void)bytes;
    (void)length;
}

void on_interrupt(void) __interrupt(0) {
    mbrtu_pic16_interrupt();
}

int main(void) {
    OSCCON = 0x70;
    ANSELC = 0;
    mbrtu_pic16_init();
    (void)mbrtu_node_init(&node, &config);
    mailbox[0] = MAILBOX_EMPTY;
    for (;;) {
        uint8_t length = 0;
        uint32_t sleep_us = 0;
        if (mailbox[0] == MAILBOX_FRC) {
            mailbox[2] = mbrtu_node_frc_value(&node, mailbox[2]);
            mailbox[0] = MAILBOX_RESPONSE;
        } else if (mailbox[0] == MAILBOX_REQUEST) {
            (void)mbrtu_node_submit(&node, (const uint8_t *)mailbox + 2, mailbox[1]);
            mailbox[0] = MAILBOX_TAKEN;
        }
        const uint8_t *response = mbrtu_node_poll(&node, &length, &sleep_us);
        if (response != NULL) {
            for (uint8_t i = 0; i != length; i++) {
                mailbox[(uint8_t)(i + 2U)] = response[i];
            }
            mailbox[1] = length;
            mailbox[0] = MAILBOX_RESPONSE;
        }
    }
}
