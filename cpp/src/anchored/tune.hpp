#pragma once
#ifdef PASDE_TUNE
#include <cstdlib>
#include <cstdio>
#define TUNE(name, value) ([] { static const double v = std::getenv("T_" #name) ? std::atof(std::getenv("T_" #name)) : (value); return v; }())
#define TRACE(...) do { if (TUNE(trace, 0)) std::fprintf(stderr, __VA_ARGS__); } while (0)
#else
#define TUNE(name, value) (static_cast<double>(value))
#define TRACE(...) do {} while (0)
#endif
