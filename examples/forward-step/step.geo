// gmsh -2 step.geo
spacing = 0.06;
Point(1) = {0, 0, 0, spacing};
Point(2) = {0.6, 0, 0, spacing};
Point(3) = {0.6, 0.2, 0, spacing};
Point(4) = {3, 0.2, 0, spacing};
Point(5) = {3, 1, 0, spacing};
Point(6) = {0, 1, 0, spacing};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Physical Curve("walls") = {1, 2, 3, 5};
Physical Curve("outlet") = {4};
Physical Curve("inlet") = {6};
Physical Surface("gas") = {1};
