/* What one would write by hand for examples/lotka-volterra.ode: RK4 in float32, with AVX2 and FMA.
   Reads the requests that ../src/contenders/hand-written.ts writes. */
#include <immintrin.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* Independent vectors, stepped side by side to hide latency. The benchmark takes the fastest of several values. */
#ifndef WAYS
#define WAYS 4
#endif
enum { LANES = 8, BLOCK = WAYS * LANES };

typedef struct {
  __m256 prey, pred;
} State;

/* Every rate of the model is 1, which the kernel's compiler also knows. */
static inline State slope(State y) {
  return (State){_mm256_fnmadd_ps(y.prey, y.pred, y.prey), _mm256_fmsub_ps(y.prey, y.pred, y.pred)};
}

static inline State add_scaled(State y, __m256 h, State k) {
  return (State){_mm256_fmadd_ps(h, k.prey, y.prey), _mm256_fmadd_ps(h, k.pred, y.pred)};
}

static void solve_block(const double *starts, double *finals, float step, int steps) {
  const __m256 h = _mm256_set1_ps(step), half = _mm256_set1_ps(step / 2), sixth = _mm256_set1_ps(step / 6);
  const __m256 one = _mm256_set1_ps(1), two = _mm256_set1_ps(2);
  float prey[BLOCK], pred[BLOCK];
  State y[WAYS];
  for (int m = 0; m < BLOCK; m++) prey[m] = starts[2 * m], pred[m] = starts[2 * m + 1];
  for (int w = 0; w < WAYS; w++) y[w] = (State){_mm256_loadu_ps(prey + LANES * w), _mm256_loadu_ps(pred + LANES * w)};
  for (int n = 0; n < steps; n++) {
    State k[WAYS], sum[WAYS];
    for (int w = 0; w < WAYS; w++) sum[w] = k[w] = slope(y[w]);
    for (int w = 0; w < WAYS; w++) sum[w] = add_scaled(sum[w], two, k[w] = slope(add_scaled(y[w], half, k[w])));
    for (int w = 0; w < WAYS; w++) sum[w] = add_scaled(sum[w], two, k[w] = slope(add_scaled(y[w], half, k[w])));
    for (int w = 0; w < WAYS; w++) sum[w] = add_scaled(sum[w], one, slope(add_scaled(y[w], h, k[w])));
    for (int w = 0; w < WAYS; w++) y[w] = add_scaled(y[w], sixth, sum[w]);
  }
  for (int w = 0; w < WAYS; w++) _mm256_storeu_ps(prey + LANES * w, y[w].prey), _mm256_storeu_ps(pred + LANES * w, y[w].pred);
  for (int m = 0; m < BLOCK; m++) finals[2 * m] = prey[m], finals[2 * m + 1] = pred[m];
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(void) {
  int count, steps;
  double end, seconds;
  while (scanf("%d %lf %d %lf", &count, &end, &steps, &seconds) == 4) {
    double *starts = calloc(2 * (count + BLOCK), sizeof(double)), *finals = calloc(2 * (count + BLOCK), sizeof(double));
    for (int i = 0; i < 2 * count; i++)
      if (scanf("%lf", starts + i) != 1) return 1;
    double started = now();
    long solves = 0;
    do {
      for (int m = 0; m < count; m += BLOCK, solves += BLOCK) solve_block(starts + 2 * m, finals + 2 * m, end / steps, steps);
    } while (now() - started < seconds);
    printf("{\"secondsPerSolve\":%g,\"finals\":[", (now() - started) / solves);
    for (int m = 0; m < count; m++) printf("%s[%.9g,%.9g]", m ? "," : "", finals[2 * m], finals[2 * m + 1]);
    puts("]}");
    fflush(stdout);
    free(starts);
    free(finals);
  }
  return 0;
}
