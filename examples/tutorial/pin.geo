// A channel with a round pin, drawn in micrometres and saved in metres.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 60, 20};
Disk(2) = {25, 9, 0, 4};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };

Physical Curve("inlet") = Curve In BoundingBox{-1, -1, -1, 1, 21, 1};
Physical Curve("outlet") = Curve In BoundingBox{59, -1, -1, 61, 21, 1};
Physical Curve("pin") = Curve In BoundingBox{20, 4, -1, 30, 14, 1};
Physical Surface("gas") = {3};

Mesh.MeshSizeMax = 1.6;
Mesh.MeshSizeFromCurvature = 40;
Mesh.ScalingFactor = 1e-6;
