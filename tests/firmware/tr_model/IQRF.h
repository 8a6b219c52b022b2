/* Our own model, for SDCC, of the little that the handler uses of CC5X, the chip and IQRF OS. */
#ifndef MODEL_IQRF_H
#define MODEL_IQRF_H

#include <stdint.h>

#ifndef MODEL
#define MODEL extern
#endif

typedef uint8_t uns8;
typedef uint16_t uns16;
typedef uint8_t bit;
#define TRUE 1
#define FALSE 0
#define clrwdt() __asm__("clrwdt")

/* In CC5X every 16-bit variable has these halves. */
typedef union {
    uns16 whole;
    struct {
        uns8 low8, high8;
    };
} HALVED;
#define WHOLE(variable) (variable).whole

typedef struct {
    unsigned char b0 : 1, b1 : 1, b2 : 1, b3 : 1, b4 : 1, b5 : 1, b6 : 1, b7 : 1;
} bits_t;

extern __sfr __at(0x000) INDF0;
extern __sfr __at(0x004) FSR0L;
MODEL __sfr __at(0x006) FSR1L;
extern volatile uns16 __at(0x004) FSR0;
extern volatile uns16 __at(0x006) FSR1;
MODEL __sfr __at(0x199) RCREG;
MODEL __sfr __at(0x19A) TXREG;
MODEL __sfr __at(0x19B) SPBRGL;
MODEL __sfr __at(0x19C) SPBRGH;
MODEL __sfr __at(0x19D) RCSTA;
MODEL __sfr __at(0x19E) TXSTA;
MODEL __sfr __at(0x19F) BAUDCON;
MODEL volatile bits_t __at(0x011) PIR1bits;
MODEL volatile bits_t __at(0x08E) TRISCbits;
MODEL volatile bits_t __at(0x10E) LATCbits;
MODEL volatile bits_t __at(0x19D) RCSTAbits;
MODEL volatile bits_t __at(0x19E) TXSTAbits;
#define TXIF PIR1bits.b4
#define RCIF PIR1bits.b5
#define TRISC2 TRISCbits.b2
#define LATC2 LATCbits.b2
#define CREN RCSTAbits.b4
#define TX9D TXSTAbits.b0
#define TRMT TXSTAbits.b1

/* The simulated chip has no Timer6; Timer2 is of the same design. */
MODEL __sfr __at(0x01B) PR6;
MODEL __sfr __at(0x01C) T6CON;
#define TMR6IF PIR1bits.b1

MODEL uns8 bufferINFO[64];

/* The OS takes its arguments in FSR0, FSR1, param2 and W. */
MODEL uns8 param2;
void setINDF0(uns8 byte);
void model_copy(uns8 length);
void model_ee_read(uns8 length);
void model_ee_write(uns8 length);
void model_ee_write_byte(uns8 byte);

#ifdef __SDCC
#define ADDRESS_OF(place) ((uns16)(__data uns8 *)(place))
#else
#define ADDRESS_OF(place) ((uns16)(uintptr_t)(place))
#endif
#define POINT_FSR0(place) (FSR0 = ADDRESS_OF(place))
#define POINT_FSR1(place) (FSR1 = ADDRESS_OF(place))
#define writeToRAM(place, byte) (POINT_FSR0(place), setINDF0(byte))
#define copyMemoryBlock(from, to, length) (POINT_FSR0(from), POINT_FSR1(to), model_copy(length))
#define eeReadData(address, length) (param2 = (address), model_ee_read(length))
#define eeWriteData(address, length) (param2 = (address), model_ee_write(length))
#define eeWriteByte(address, byte) (param2 = (address), model_ee_write_byte(byte))

#endif
