/* A simulation that owns its loop: reaction and diffusion on a periodic square, split into steps of DT.
   Diffusion changes every state between calls of the exported kinetics.

   host SEED FIELD.bin [STATES.csv]

   It writes the field at ten times, and optionally a sample of the states that the kinetics were given.
   It prints the nanoseconds that the kinetics took for one cell and step, and the share of those that fell back. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

int kinetics_advance(size_t count, double *y, const double *p, double t0, double t1, unsigned char *status);

enum { SIDE = 64, CELLS = SIDE * SIDE, SPECIES = 3, STEPS = 200, WAVES = 6, SAMPLE_EVERY = 41, FALLBACK = 1 };
static const double DT = 0.1, TAU = 6.283185307179586;
static const double MEAN[SPECIES] = {0.8, 2.6, 2}, AMPLITUDE[SPECIES] = {0.15, 0.3, 0.05};
/* In cells squared per unit of time. */
static const double DIFFUSION[SPECIES] = {1, 0.5, 0.5};

static double field[CELLS][SPECIES], before[CELLS][SPECIES];
static unsigned char status[CELLS];

static double uniform(uint64_t *state) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return (double)(*state >> 11) / 9007199254740992.0;
}

/* Each species starts as its mean and a few long waves of random direction and phase. */
static void start(uint64_t seed) {
  for (int s = 0; s < SPECIES; s++) {
    for (int i = 0; i < CELLS; i++) field[i][s] = MEAN[s];
    for (int wave = 0; wave < WAVES; wave++) {
      double kx = floor(7 * uniform(&seed)) - 3, ky = 1 + floor(3 * uniform(&seed)), phase = uniform(&seed);
      for (int i = 0; i < CELLS; i++)
        field[i][s] += AMPLITUDE[s] * 4 / WAVES * sin(TAU * ((kx * (i % SIDE) + ky * (i / SIDE)) / SIDE + phase));
    }
  }
}

static void diffuse(void) {
  memcpy(before, field, sizeof field);
  for (int i = 0; i < CELLS; i++) {
    int row = i - i % SIDE, left = row + (i + SIDE - 1) % SIDE, right = row + (i + 1) % SIDE;
    int up = (i + CELLS - SIDE) % CELLS, down = (i + SIDE) % CELLS;
    for (int s = 0; s < SPECIES; s++)
      field[i][s] += DT * DIFFUSION[s] * (before[left][s] + before[right][s] + before[up][s] + before[down][s] - 4 * before[i][s]);
  }
}

static double thread_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int argc, char **argv) {
  FILE *fields = argc > 2 ? fopen(argv[2], "wb") : NULL, *states = argc > 3 ? fopen(argv[3], "w") : NULL;
  if (!fields || (argc > 3 && !states)) return fputs("Usage: host SEED FIELD.bin [STATES.csv]\n", stderr), 2;
  if (states) fputs("u,v,w\n", states);
  start(strtoull(argv[1], NULL, 10));

  double seconds = 0, fallbacks = 0;
  for (int step = 0; step < STEPS; step++) {
    diffuse();
    for (int i = step % SAMPLE_EVERY; states && i < CELLS; i += SAMPLE_EVERY)
      fprintf(states, "%.9g,%.9g,%.9g\n", field[i][0], field[i][1], field[i][2]);
    double started = thread_seconds();
    int failed = kinetics_advance(CELLS, &field[0][0], NULL, 0, DT, status);
    seconds += thread_seconds() - started;
    if (failed) return fprintf(stderr, "%d cells failed in step %d.\n", failed, step), 1;
    for (int i = 0; i < CELLS; i++) fallbacks += status[i] == FALLBACK;
    if ((step + 1) % (STEPS / 10) == 0) fwrite(field, sizeof field, 1, fields);
  }
  printf("%g %g\n", 1e9 * seconds / CELLS / STEPS, fallbacks / CELLS / STEPS);
  return fclose(fields) || (states && fclose(states));
}
