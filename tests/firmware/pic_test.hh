// What the fixed and the random gpsim tests share.
#ifndef MBRTU_TESTS_PIC_TEST_HH
#define MBRTU_TESTS_PIC_TEST_HH

#include "chip.hh"

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)

// Characters that begin some time after a request's end.
struct Burst {
    double delay_us;
    std::vector<uint16_t> characters;
};
using Line = std::vector<Burst>;

extern Chip *chip;
extern bool is_handler;
extern std::vector<Line> script;

bool check(bool good, const char *text, const char *file, int line);
Bytes hex(const char *text);
void print(const char *label, const Bytes &bytes);

// It begins t3.5 and `delay_us` after the request.
Burst burst(const Bytes &bytes, double delay_us = 0);
Bytes ask(const Bytes &request, const std::vector<Line> &lines = {});
void follow_line(uint8_t code);
void configure(uint8_t code, uint8_t timeout_10ms, uint8_t attempts);

void it_agrees_with_the_library(unsigned long cases, unsigned long seed);

#endif
