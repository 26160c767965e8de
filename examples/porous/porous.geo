// 32 grains in a channel, in micrometres, each shifted and resized a little. `gmsh -2 porous.geo` meshes it.
SetFactory("OpenCASCADE");
Rectangle(100) = {0, 0, 0, 1000, 450};
For i In {0:7}
  For j In {0:3}
    n = 1 + 4 * i + j;
    Disk(n) = {150 + 100 * i + 7 * Sin(5 * n^2), 50 + 100 * j + 50 * (i % 2) + 4 * Sin(3 * n^2), 0, 39 + 3 * Sin(7 * n^2)};
  EndFor
EndFor
BooleanDifference(101) = { Surface{100}; Delete; }{ Surface{1:32}; Delete; };

inlet[] = Curve In BoundingBox{-1, -1, -1, 1, 451, 1};
outlet[] = Curve In BoundingBox{999, -1, -1, 1001, 451, 1};
Physical Curve("inlet") = {inlet[]};
Physical Curve("outlet") = {outlet[]};
Physical Curve("grains") = Curve In BoundingBox{1, 1, -1, 999, 449, 1};
Physical Surface("gas") = {101};

Mesh.MeshSizeMax = 20;
Mesh.MeshSizeFromCurvature = 32;
