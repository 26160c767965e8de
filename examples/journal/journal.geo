// The gap of a journal bearing, in millimetres. `gmsh -2 journal.geo` gives its cross-section, and
// `gmsh -3 -setnumber length 20 journal.geo -o journal-3d.msh` the whole of it.
DefineConstant[radius = 10, clearance = 0.01, eccentricity = 0.5, length = 0];
DefineConstant[around = length ? 48 : 120, across = length ? 4 : 6, along = 6];

Point(1) = {0, 0, 0};
Point(2) = {eccentricity * clearance, 0, 0};
For i In {0:3}
  Point(10 + i) = {radius * Cos(i * Pi / 2), radius * Sin(i * Pi / 2), 0};
  Point(20 + i) = {eccentricity * clearance + (radius + clearance) * Cos(i * Pi / 2), (radius + clearance) * Sin(i * Pi / 2), 0};
  Line(30 + i) = {10 + i, 20 + i};
EndFor
For i In {0:3}
  Circle(10 + i) = {10 + i, 1, 10 + (i + 1) % 4};
  Circle(20 + i) = {20 + i, 2, 20 + (i + 1) % 4};
  Curve Loop(1 + i) = {30 + i, 20 + i, -(30 + (i + 1) % 4), -(10 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Transfinite Curve{10:13, 20:23} = around / 4 + 1;
Transfinite Curve{30:33} = across + 1;
Transfinite Surface{1:4};

If (length)
  made[] = Extrude {0, 0, length} { Surface{1:4}; Layers{along}; };
  Physical Surface("shaft") = {made[{5:23:6}]};
  Physical Surface("sleeve") = {made[{3:21:6}]};
  Physical Surface("ends") = {1:4, made[{0:18:6}]};
  Physical Volume("gas") = {made[{1:19:6}]};
Else
  Physical Curve("shaft") = {10:13};
  Physical Curve("sleeve") = {20:23};
  Physical Surface("gas") = {1:4};
EndIf
