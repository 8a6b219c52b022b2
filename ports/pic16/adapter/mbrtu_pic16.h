/* The master's port and the node's storage on a PIC16LF1938 (docs/porting.md). It takes the EUSART, Timer1, Timer2
 * and 16 bytes of EEPROM, and is bound at link time: build everything with MBRTU_LINKED_PORT=1, leave `port` and
 * `storage` NULL, and define mbrtu_port_trace() yourself. */
#ifndef MBRTU_PIC16_H
#define MBRTU_PIC16_H

#include "mbrtu/iqrf/settings.h"

/* The oscillator, which the application sets up: 4, 8, 16 or 32. */
#ifndef MBRTU_PIC16_MHZ
#define MBRTU_PIC16_MHZ 32
#endif

/* The pin of port C that enables the RS-485 driver when high. */
#ifndef MBRTU_PIC16_DE_PIN
#define MBRTU_PIC16_DE_PIN 2
#endif

#ifndef MBRTU_PIC16_EEPROM_ADDRESS
#define MBRTU_PIC16_EEPROM_ADDRESS 0
#endif

MBRTU_BEGIN_API

/* Call it before mbrtu_master_init() or mbrtu_node_init(). It enables interrupts. */
void mbrtu_pic16_init(void);

/* Call it from the interrupt routine. */
void mbrtu_pic16_interrupt(void);

MBRTU_END_API

#endif
