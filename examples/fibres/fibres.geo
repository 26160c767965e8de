// One cell of a square array of fibres that fill a fifth of the space.
//
//   gmsh -2 -format msh22 fibres.geo

SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Disk(2) = {0.5, 0.5, 0, Sqrt(0.2/Pi)};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

e = 1e-6;
left() = Curve In BoundingBox{-e, -e, -e, e, 1 + e, e};
right() = Curve In BoundingBox{1 - e, -e, -e, 1 + e, 1 + e, e};
bottom() = Curve In BoundingBox{-e, -e, -e, 1 + e, e, e};
top() = Curve In BoundingBox{-e, 1 - e, -e, 1 + e, 1 + e, e};
fibre() = Curve In BoundingBox{0.1, 0.1, -e, 0.9, 0.9, e};

// Each side's mesh must be a copy of the opposite one's.
Periodic Curve {right()} = {left()} Translate {1, 0, 0};
Periodic Curve {top()} = {bottom()} Translate {0, 1, 0};

Physical Curve("left") = left();
Physical Curve("right") = right();
Physical Curve("bottom") = bottom();
Physical Curve("top") = top();
Physical Curve("fibre") = fibre();
Physical Surface("gas") = {3};

Mesh.MeshSizeMax = 0.04;
Mesh.MeshSizeFromCurvature = 96;
