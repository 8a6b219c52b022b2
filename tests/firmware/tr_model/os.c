/* Our own small model of IQRF OS and DPA around a Custom DPA Handler, at 16 MHz. It is no copy of either. */
#define MODEL
#include "../mailbox.h"
#include "DPAcustomHandler.h"
#include "mbrtu/iqrf/protocol.h"

/* Internal oscillator, no PLL. The harness times the handler's clrwdt() itself. */
__code const uint16_t __at(0x8007) configuration_1 = 0x3FE4;
__code const uint16_t __at(0x8008) configuration_2 = 0x3EFF;
__sfr __at(0x001) INDF1;
__sfr __at(0x099) OSCCON;
__sfr __at(0x18E) ANSELC;
__sfr __at(0x191) EEADRL;
__sfr __at(0x193) EEDATL;
__sfr __at(0x195) EECON1;
__sfr __at(0x196) EECON2;

volatile uns8 mailbox[MAILBOX_SIZE];
#define MESSAGE(index) mailbox[(uns8)(2 + (index))]

static uns8 errn;
static uns16 own_hwpid;

void setINDF0(uns8 byte) {
    INDF0 = byte;
}

void model_copy(uns8 length) {
    for (; length != 0; length--) {
        INDF1 = INDF0;
        FSR0L++;
        FSR1L++;
    }
}

void model_ee_read(uns8 length) {
    EEADRL = param2;
    for (uns8 i = 0; i != length; i++) {
        EECON1 = 0x01;
        bufferINFO[i] = EEDATL;
        EEADRL++;
    }
}

void model_ee_write_byte(uns8 byte) {
    EEADRL = param2;
    EEDATL = byte;
    EECON1 = 0x04;
    EECON2 = 0x55;
    EECON2 = 0xAA;
    EECON1 |= 0x02;
    while (EECON1 & 0x02) {
    }
}

void model_ee_write(uns8 length) {
    for (uns8 i = 0; i != length; i++) {
        model_ee_write_byte(bufferINFO[i]);
        param2++;
    }
}

bit model_set_error(uns8 code) {
    errn = code;
    return TRUE;
}

static bit raise(uns8 event) {
    model_dpa.event = event;
    return CustomDpaHandler();
}

/* DPA clears the answer, and fills in its own part. */
static void ask_about_peripherals(void) {
    for (uns8 i = 0; i != MBRTU_DPA_MAX_DATA; i++) {
        _DpaMessage.Request.PData[i] = 0;
    }
    (void)raise(DpaEvent_DpaRequest);
    _DpaDataLength = 4;
    if (_PNUM == MBRTU_PNUM_ENUMERATION) {
        _DpaMessage.EnumPeripheralsAnswer.DpaVersion = 0x0411;
        _DpaMessage.EnumPeripheralsAnswer.Flags = 0x06;
        own_hwpid = _DpaMessage.EnumPeripheralsAnswer.HWPID;
        _DpaDataLength = 16;
    }
}

static void serve(void) {
    const uns16 hwpid = (uns16)((uns16)MESSAGE(5) << 8 | MESSAGE(4));
    _PNUM = MESSAGE(2);
    _PCMD = MESSAGE(3);
    _DpaDataLength = (uns8)(mailbox[1] - MBRTU_DPA_REQUEST_HEAD);
    for (uns8 i = 0; i != _DpaDataLength; i++) {
        _DpaMessage.Request.PData[i] = MESSAGE(MBRTU_DPA_REQUEST_HEAD + i);
    }
    errn = MBRTU_ERRN_NONE;
    if (_PCMD == MBRTU_PCMD_INFO) {
        ask_about_peripherals();
    } else if (hwpid != MBRTU_DPA_ANY_HWPID && hwpid != own_hwpid) {
        errn = MBRTU_ERRN_HWPID;
    } else if (!raise(DpaEvent_DpaRequest)) {
        errn = MBRTU_ERRN_PNUM;
    }
    if (errn != MBRTU_ERRN_NONE) {
        _DpaDataLength = 0;
    }
    MESSAGE(3) |= MBRTU_PCMD_RESPONSE;
    MESSAGE(4) = (uns8)own_hwpid;
    MESSAGE(5) = (uns8)(own_hwpid >> 8);
    MESSAGE(6) = errn;
    MESSAGE(7) = 0;
    for (uns8 i = 0; i != _DpaDataLength; i++) {
        MESSAGE(MBRTU_DPA_RESPONSE_HEAD + i) = _DpaMessage.Request.PData[i];
    }
    mailbox[1] = (uns8)(MBRTU_DPA_RESPONSE_HEAD + _DpaDataLength);
}

int main(void) {
    OSCCON = 0x78;
    ANSELC = 0;
    _PNUM = MBRTU_PNUM_ENUMERATION;
    _PCMD = MBRTU_PCMD_INFO;
    ask_about_peripherals();
    (void)raise(DpaEvent_Init);
    mailbox[0] = MAILBOX_EMPTY;
    for (;;) {
        clrwdt();
        if (mailbox[0] == MAILBOX_FRC) {
            _PCMD = MESSAGE(0);
            responseFRCvalue = MBRTU_FRC_UNKNOWN_COMMAND;
            (void)raise(DpaEvent_FrcValue);
            MESSAGE(0) = responseFRCvalue;
            mailbox[0] = MAILBOX_RESPONSE;
        } else if (mailbox[0] == MAILBOX_REQUEST) {
            serve();
            mailbox[0] = MAILBOX_RESPONSE;
        }
    }
}
