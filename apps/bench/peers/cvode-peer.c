/* Answers the benchmark's requests with CVODE: BDF, a dense direct solver and the exact Jacobian.
   model.h is printed by ../src/contenders/cvode.ts, which also writes the requests. */
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <time.h>

#include "model.h"

enum { ROW = STATES + PARAMS };

static int rhs(double t, N_Vector y, N_Vector slope, void *p) {
  derivatives(t, NV_DATA_S(y), p, NV_DATA_S(slope));
  return 0;
}

static int jac(double t, N_Vector y, N_Vector slope, SUNMatrix matrix, void *p, N_Vector a, N_Vector b, N_Vector c) {
  jacobian(t, NV_DATA_S(y), p, SM_DATA_D(matrix));
  return 0;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void read_numbers(double *values, int count) {
  for (int i = 0; i < count; i++)
    if (scanf("%lf", values + i) != 1) exit(1);
}

static void reply(const double *finals, int count, double seconds_per_solve) {
  printf("{\"secondsPerSolve\":%g,\"finals\":[", seconds_per_solve);
  for (int m = 0; m < count; m++, finals += STATES) {
    int finite = 1;
    for (int i = 0; i < STATES; i++) finite = finite && isfinite(finals[i]);
    printf("%s%s", m ? "," : "", finite ? "[" : "null");
    for (int i = 0; finite && i < STATES; i++) printf("%.17g%s", finals[i], i + 1 < STATES ? "," : "]");
  }
  puts("]}");
  fflush(stdout);
}

int main(void) {
  SUNContext context;
  SUNContext_Create(SUN_COMM_NULL, &context);
  SUNContext_ClearErrHandlers(context);
  N_Vector y = N_VNew_Serial(STATES, context), atol = N_VNew_Serial(STATES, context);
  SUNMatrix matrix = SUNDenseMatrix(STATES, STATES, context);
  void *solver = CVodeCreate(CV_BDF, context);
  N_VConst(0, y);
  CVodeInit(solver, rhs, 0, y);
  CVodeSetLinearSolver(solver, SUNLinSol_Dense(y, matrix, context), matrix);
  CVodeSetJacFn(solver, jac);
  CVodeSetMaxNumSteps(solver, 100000);
  CVodeSetMaxHnilWarns(solver, -1);

  int count;
  double end, rtol, seconds;
  while (scanf("%d %lf %lf %lf", &count, &end, &rtol, &seconds) == 4) {
    double *rows = malloc(sizeof(double) * count * ROW), *finals = malloc(sizeof(double) * count * STATES);
    read_numbers(NV_DATA_S(atol), STATES);
    read_numbers(rows, count * ROW);
    CVodeSVtolerances(solver, rtol, atol);
    double started = now(), reached;
    long solves = 0;
    do {
      for (int m = 0; m < count; m++, solves++) {
        memcpy(NV_DATA_S(y), rows + m * ROW, sizeof(double) * STATES);
        CVodeReInit(solver, 0, y);
        CVodeSetUserData(solver, rows + m * ROW + STATES);
        if (CVode(solver, end, y, &reached, CV_NORMAL) < 0) N_VConst(NAN, y);
        memcpy(finals + m * STATES, NV_DATA_S(y), sizeof(double) * STATES);
      }
    } while (now() - started < seconds);
    reply(finals, count, (now() - started) / solves);
    free(rows);
    free(finals);
  }
  return 0;
}
