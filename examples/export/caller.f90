! Calls an exported solver from Fortran.
!
!   deep-euler export examples/lotka-volterra.ode --vary a=0.8..1.2 --name lv --out lv.c
!   cc -O2 -march=native -c lv.c
!   gfortran caller.f90 lv.o -o caller
program caller
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    integer(c_int) function lv_advance(count, y, p, t0, t1, status) bind(c)
      import
      integer(c_size_t), value :: count
      real(c_double), intent(inout) :: y(*)
      real(c_double), intent(in) :: p(*)
      real(c_double), value :: t0, t1
      integer(c_signed_char), intent(out) :: status(*)
    end function
  end interface

  ! A member's states are adjacent, so the member is the last index.
  real(c_double) :: y(2, 2) = reshape([2.0d0, 1.0d0, 1.5d0, 0.8d0], [2, 2])
  real(c_double) :: a(2) = [1.0d0, 1.1d0]
  integer(c_signed_char) :: status(2)

  if (lv_advance(2_c_size_t, y, a, 0.0d0, 25.0d0, status) /= 0) error stop "A member failed."
  print *, y
end program
