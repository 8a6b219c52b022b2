/* The Modbus bridge as a Custom DPA Handler for an IQRF TR-7xD node; docs/tr-handler.md has the steps to build it.
 * It is written for CC5X, where int has 8 bits and nothing may be stored through a pointer, but has only ever been
 * compiled by SDCC, against a model of IQRF's headers. */
#include "IQRF.h"

#include "DPA.h"
#include "DPAcustomHandler.h"

#include "mbrtu/iqrf/protocol.h"

/* The vendor's part; the name and revision are in CustomDpaHandler(). */
#define OWN_HWPID MBRTU_DEFAULT_HWPID
#define OWN_HWPID_VERSION 0x0000
#define OWN_PRODUCT_CODE MBRTU_FIRST_PRODUCT_CODE
#define OWN_RF_MODE MBRTU_DEFAULT_RF_MODE
#define DRIVER_ENABLE LATC2
#define DRIVER_ENABLE_IS_INPUT TRISC2
#define SETTINGS_ADDRESS 0x00

/* What CC5X has built in, and the model must spell out. */
#ifdef __CC5X__
#define POINT_FSR0(buffer) FSR0 = (uns16)buffer
#define HALVED uns16
#define WHOLE(variable) variable
#endif

#define PDATA _DpaMessage.Request.PData
#define TURNAROUND_10MS 10
#define NOT_AWAITED 0xFF
#define TOO_LONG_FRAME (MBRTU_DPA_MAX_DATA + 4)
#define ACKNOWLEDGE 5
#define FOLD_TO_PARITY                                                                                                 \
    fold ^= fold >> 4;                                                                                                 \
    fold ^= fold >> 2;                                                                                                 \
    fold ^= fold >> 1
#define OVERRUN 0x02
#define FRAMING 0x04

/* Nothing here outlives a request, since CC5X does not initialise RAM. */
static uns8 line, timeout, attempts; /* the settings */
static uns8 command, length;         /* PCMD, and the length of PDATA */
static uns8 freeSlot, phase;         /* of the next record to write */
static uns8 repairable;              /* the free slot is damaged, but has a phase */
static HALVED crc, divisor;
static uns8 value;   /* the byte on its way in or out */
static uns8 awaited; /* the slave's address, or NOT_AWAITED */
static uns8 ticks;   /* of 10 ms, until the wait is over */
static uns8 count, index, fold;
static uns8 quiet;    /* milliseconds until silence ends a frame */
static uns8 tenths;   /* milliseconds until the next tick */
static uns8 overtime; /* bytes after the wait was over */
static uns8 gap;      /* t3.5 in milliseconds, rounded up */
static uns8 unsure;   /* timeouts to wait for a late reply */
static uns8 status, damage, errn, result;

void serveSettings(void);
void serveModbus(void);
void loadSettings(void);

bit CustomDpaHandler(void) {
    clrwdt();
    /* Copies, because each visit to the OS's own variables costs two changes of bank. */
    value = GetDpaEvent();
    command = _PCMD;
    if (value == DpaEvent_Init) {
        DRIVER_ENABLE = 0;
        DRIVER_ENABLE_IS_INPUT = 0;
    }
    if (value == DpaEvent_FrcValue) {
        if (command == MBRTU_FRC_PRODUCT_CODE) {
            responseFRCvalue = OWN_PRODUCT_CODE;
        }
        if (command == MBRTU_FRC_RF_MODE) {
            responseFRCvalue = OWN_RF_MODE;
        }
    }
    if (value != DpaEvent_DpaRequest) {
        return FALSE;
    }
    length = _DpaDataLength;
    if (IsDpaEnumPeripheralsRequest()) {
        _DpaMessage.EnumPeripheralsAnswer.UserPerNr = 2;
        _DpaMessage.EnumPeripheralsAnswer.UserPer[3] = 0x41; /* 38 and 3E */
        _DpaMessage.EnumPeripheralsAnswer.HWPID = OWN_HWPID;
        _DpaMessage.EnumPeripheralsAnswer.HWPIDver = OWN_HWPID_VERSION;
        return TRUE;
    }
    value = PERIPHERAL_TYPE_EXTENDED_READ_WRITE;
    if (_PNUM != MBRTU_PNUM_MODBUS) {
        if (_PNUM != MBRTU_PNUM_PRODUCT) {
            return FALSE;
        }
        value = PERIPHERAL_TYPE_EXTENDED_READ;
    }
    if (command == MBRTU_PCMD_INFO) {
        _DpaMessage.PeripheralInfoAnswer.PerTE = value;
        _DpaMessage.PeripheralInfoAnswer.PerT = PERIPHERAL_TYPE_USER_AREA;
        return TRUE;
    }
    errn = MBRTU_ERRN_PCMD;
    if (value == PERIPHERAL_TYPE_EXTENDED_READ_WRITE) {
        loadSettings();
        if (command == MBRTU_PCMD_SETTINGS) {
            serveSettings();
        } else if (!(command & ~MBRTU_PCMD_LAST_SLAVE)) {
            serveModbus();
        }
    } else if (command == MBRTU_PCMD_PRODUCT) {
        errn = MBRTU_ERRN_DATA_LENGTH;
        if (length == 0) {
            /* clang-format off */
            PDATA[0] = 'l'; PDATA[1] = 'i'; PDATA[2] = 'b'; PDATA[3] = 'm'; PDATA[4] = 'b';
            PDATA[5] = 'r'; PDATA[6] = 't'; PDATA[7] = 'u'; PDATA[8] = '-'; PDATA[9] = 'i';
            PDATA[10] = 'q'; PDATA[11] = 'r'; PDATA[12] = 'f'; PDATA[13] = ' '; PDATA[14] = ' ';
            PDATA[15] = '1'; PDATA[16] = '.'; PDATA[17] = '0'; PDATA[18] = '.'; PDATA[19] = '0';
            /* clang-format on */
            length = MBRTU_PRODUCT_NAME_SIZE + MBRTU_PRODUCT_REVISION_SIZE;
            errn = MBRTU_ERRN_NONE;
        }
    }
    _DpaDataLength = length;
    if (errn != MBRTU_ERRN_NONE) {
        DpaApiReturnPeripheralError(errn);
    }
    return TRUE;
}

/* Of the record in bufferINFO, which has the library's format. Clears `damage` if its settings are in range. */
void checkRange(void) {
    damage = bufferINFO[1] | bufferINFO[3];
    damage &= 0xF0;
    if (bufferINFO[2] == 0 || bufferINFO[3] == 0) {
        damage = 1;
    }
}

void loadSettings(void) {
    line = MBRTU_SETTINGS_DEFAULT_LINE;
    timeout = MBRTU_SETTINGS_DEFAULT_TIMEOUT;
    attempts = MBRTU_SETTINGS_DEFAULT_ATTEMPTS;
    freeSlot = 0;
    repairable = 0;
    phase = MBRTU_RECORD_PHASE_B;
    index = 0;
    do {
        eeReadData(SETTINGS_ADDRESS + index, MBRTU_RECORD_SIZE);
        index ^= MBRTU_RECORD_SIZE;
        checkRange();
        fold = bufferINFO[1] ^ bufferINFO[4];
        fold &= bufferINFO[2] ^ bufferINFO[5];
        fold &= bufferINFO[3] ^ bufferINFO[6];
        value = bufferINFO[7];
        if (value != MBRTU_RECORD_PHASE_A && value != MBRTU_RECORD_PHASE_B) {
            continue;
        }
        if (damage != 0 || fold != 0xFF || bufferINFO[0] != MBRTU_RECORD_FORMAT_1) {
            /* A damaged slot is the free one, unless it is the second and the first is no better. */
            repairable |= index | freeSlot;
        } else if (freeSlot == 0 || value == phase) {
            line = bufferINFO[1];
            timeout = bufferINFO[2];
            attempts = bufferINFO[3];
            freeSlot = index;
            phase = value;
        }
    } while (index != 0);
}

/* Clears `errn` if the request's settings are in force. */
void compareSettings(void) {
    errn = MBRTU_ERRN_FAIL;
    if (PDATA[0] == line && PDATA[1] == timeout && PDATA[2] == attempts) {
        errn = MBRTU_ERRN_NONE;
    }
}

void serveSettings(void) {
    errn = MBRTU_ERRN_DATA_LENGTH;
    if (length == 0) {
        PDATA[0] = line;
        PDATA[1] = timeout;
        PDATA[2] = attempts;
        length = 3;
    }
    if (length != 3) {
        return;
    }
    compareSettings();
    if (errn == MBRTU_ERRN_NONE) {
        return;
    }
    copyMemoryBlock(PDATA, bufferINFO + 1, 3);
    errn = MBRTU_ERRN_DATA;
    checkRange();
    if (damage != 0) {
        return;
    }
    if (freeSlot == 0) {
        phase = ~phase;
    }
    bufferINFO[0] = MBRTU_RECORD_FORMAT_1;
    bufferINFO[4] = ~bufferINFO[1];
    bufferINFO[5] = ~bufferINFO[2];
    bufferINFO[6] = ~bufferINFO[3];
    /* The phase puts the record in force. Under a damaged record's phase, half a write could do that. */
    index = freeSlot + (SETTINGS_ADDRESS + MBRTU_RECORD_SIZE - 1);
    if (repairable != 0) {
        eeWriteByte(index, 0xFF);
    }
    eeWriteData(SETTINGS_ADDRESS + freeSlot, MBRTU_RECORD_SIZE - 1);
    eeWriteByte(index, phase);
    loadSettings();
    compareSettings();
}

/* Takes `value` into the CRC, and leaves its ninth bit in bit 0 of `fold`. A loop over the bits would be too slow for
 * 115200 baud. The CRC's table entry for a byte is that byte shifted left by 6 and by 7, and C001 if its parity is odd.
 */
void digest(void) {
    fold = crc.low8 ^ value;
    index = crc.high8;
    crc.high8 = fold >> 1;
    crc.high8 ^= fold;
    crc.low8 = 0;
    if (fold & 1) {
        crc.low8 = 0x80;
    }
    WHOLE(crc) >>= 1;
    crc.low8 ^= index;
    FOLD_TO_PARITY;
    if (fold & 1) {
        crc.low8 ^= 0x01;
        crc.high8 ^= 0xC0;
    }
    fold = value;
    FOLD_TO_PARITY;
    if (line & MBRTU_SETTINGS_8N2) {
        fold = 1;
    }
}

void beginFrame(void) {
    WHOLE(crc) = 0xFFFF;
    count = 0;
    damage = 0;
}

/* The receiver is off meanwhile, so an echo is never heard. */
void sendRequest(void) {
    CREN = 0;
    DRIVER_ENABLE = 1;
    beginFrame();
    value = command;
    POINT_FSR0(PDATA);
    count = length + 3;
    do {
        digest();
        do {
            clrwdt();
        } while (!TXIF);
        TX9D = 0;
        if (fold & 1) {
            TX9D = 1;
        }
        TXREG = value;
        value = INDF0;
        FSR0L++;
        /* Digesting the CRC's low byte moves its high byte down. */
        if (count < 4) {
            value = crc.low8;
        }
    } while (--count);
    do {
        clrwdt();
    } while (!TRMT);
    /* A bit or two more, since the shift register counts as empty while the stop bit is on the line. */
    WHOLE(crc) = WHOLE(divisor) >> 3;
    do {
        clrwdt();
    } while (--WHOLE(crc));
    DRIVER_ENABLE = 0;
}

/* Judges the frame in bufferINFO: clears `errn` for the reply, and ignores another slave's. */
void judgeFrame(void) {
    if (WHOLE(crc) != 0 || damage != 0 || count < 4) {
        errn = MBRTU_ERRN_DAMAGED;
    } else if (bufferINFO[0] == awaited) {
        errn = MBRTU_ERRN_DAMAGED;
        if ((bufferINFO[1] & 0x7F) == PDATA[0]) {
            errn = MBRTU_ERRN_NONE;
        }
    }
}

/* The usual replies end where their header says, since zeros after a frame would leave its CRC good. Leaves that
 * length in `fold`, or 0. */
void lengthByHeader(void) {
    value = bufferINFO[1];
    fold = bufferINFO[2] + 5;
    if (value >= 5) {
        fold = 0;
        if (value < 7 || value == 0x0F || value == 0x10) {
            fold = 8;
        }
        if (value & 0x80) {
            fold = 5;
        }
    }
}

/* Until the reply is in, or `ticks` have passed and the line is silent. It gives up on a line that never is, and
 * then leaves `quiet` above 0. */
void listen(void) {
    errn = MBRTU_ERRN_TIMEOUT;
    tenths = 12; /* the first tick may be stale, and the second short */
    overtime = 0;
    quiet = gap;
    beginFrame();
    CREN = 1;
    do {
        clrwdt();
        if (RCIF) {
            quiet = gap;
            if (ticks == 0 && ++overtime == 0) {
                errn = MBRTU_ERRN_DAMAGED;
                return;
            }
            status = RCSTA;
            value = RCREG;
            if (status & OVERRUN) {
                CREN = 0;
                CREN = 1;
            }
            /* A floating line yields 00 or FF before a frame. */
            if (count == 0 && (value == 0 || value == 0xFF)) {
                continue;
            }
            digest();
            if (fold & 1) {
                status ^= 1;
            }
            damage |= status & (OVERRUN | FRAMING | 1);
            if (count != TOO_LONG_FRAME) {
                writeToRAM(bufferINFO + count, value);
                count++;
            }
            lengthByHeader();
            if (count == fold && WHOLE(crc) == 0) {
                judgeFrame();
            }
        }
        if (TMR6IF) {
            TMR6IF = 0;
            if (ticks != 0 && --tenths == 0) {
                tenths = 10;
                ticks--;
            }
            if (quiet != 0 && --quiet == 0 && count != 0) {
                judgeFrame();
                if (errn == MBRTU_ERRN_NONE) {
                    return;
                }
                beginFrame();
            }
        }
    } while (errn != MBRTU_ERRN_NONE && (ticks | quiet) != 0);
}

void openLine(void) {
    /* 1200 baud is 3328 cycles a bit, and t3.5 is 32 ms. Each code halves both, but 57600 is not twice 38400. */
    WHOLE(divisor) = 3327;
    gap = 32;
    index = line & MBRTU_SETTINGS_BAUD_MASK;
    if (index >= 6) {
        WHOLE(divisor) = 4352; /* 68 after six halvings */
    }
    for (; index != 0; index--) {
        WHOLE(divisor) >>= 1;
        gap >>= 1;
    }
    gap += 3;
    SPBRGL = divisor.low8;
    SPBRGH = divisor.high8;
    BAUDCON = 0x08; /* 16-bit divisor */
    TXSTA = 0x64;   /* nine bits, on, fast */
    RCSTA = 0xC0;   /* on, nine bits */
    PR6 = 249;
    T6CON = 0x06; /* on, 1:16: a millisecond */
}

/* The length that the request would have as a standard read, or 0. */
void lengthAsRead(void) {
    value = PDATA[0];
    count = 0;
    if (value < 5) {
        count = 5;
    }
    if (value == 0x07 || value == 0x0B || value == 0x0C || value == 0x11) {
        count = 1;
    }
    if (value == 0x14 && PDATA[1] < 0x80) {
        count = PDATA[1] + 2;
    }
    if (value == 0x17 && PDATA[9] < 0x80) {
        count = PDATA[9] + 10;
    }
    if (value == 0x18) {
        count = 3;
    }
    if (value == 0x2B && PDATA[1] == 0x0E) {
        count = 4;
    }
}

void serveModbus(void) {
    errn = MBRTU_ERRN_DATA_LENGTH;
    if (length == 0) {
        return;
    }
    errn = MBRTU_ERRN_DATA;
    lengthAsRead();
    if (value == 0 || (value & 0x80) || (command == 0 && count == length)) {
        return;
    }
    openLine();
    unsure = 0;
    for (;;) {
        ticks = 0;
        awaited = NOT_AWAITED;
        listen();
        if (quiet != 0) {
            break;
        }
        sendRequest();
        if (command == 0) {
            ticks = TURNAROUND_10MS;
            listen();
            length = 0;
            errn = MBRTU_ERRN_NONE;
            return;
        }
        ticks = timeout;
        awaited = command;
        listen();
        if (errn == MBRTU_ERRN_NONE) {
            break;
        }
        unsure = 1;
        if (quiet != 0 || --attempts == 0) {
            break;
        }
    }
    /* No clock runs between requests, so the response waits until a late reply can no longer come. */
    result = errn;
    if (errn == MBRTU_ERRN_NONE) {
        length = count - 3;
        if (count == TOO_LONG_FRAME) {
            result = MBRTU_ERRN_TOO_LONG;
        }
        copyMemoryBlock(bufferINFO + 1, PDATA, MBRTU_DPA_MAX_DATA);
        if ((PDATA[0] & 0x80) && PDATA[1] == ACKNOWLEDGE) {
            unsure = 1;
        }
        unsure <<= 1;
    }
    awaited = NOT_AWAITED;
    for (; unsure != 0; unsure--) {
        ticks = timeout;
        listen();
    }
    errn = result;
}

/* A second time, for its check of the size. */
#include "DPAcustomHandler.h"
