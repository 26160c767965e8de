//! The conversions that keep a mesh's boundaries.
//!
//! A script stands where the plain commands lose the boundaries or refuse current files. Scripts go between
//! double quotes in any shell, so they hold none of `"`, `$`, `!`, `%`, a backslash or a backtick.

use std::path::Path;

use super::has_extension;

pub(super) struct Route {
    /// The format, with its article.
    what: &'static str,
    /// What the command does; it completes "To ...".
    aim: &'static str,
    /// The pieces of a Python script that takes the arguments, if the command is one.
    script: &'static [&'static str],
    program: &'static str,
    /// `IN` stands for the file, and `OUT` with an extension for the result.
    arguments: &'static str,
    /// The extensions by which the converter knows the format, unless it needs none.
    extensions: &'static [&'static str],
    /// How to get the tools.
    install: &'static str,
    notes: &'static [&'static str],
}

impl Route {
    pub(super) fn message(&self, name: &str) -> String {
        format!("is {}", self.text(name, &Path::new(name).with_extension("").to_string_lossy()))
    }

    /// The suffix after `stem` keeps the result from replacing the input, or a mesh that it was made from.
    pub(super) fn text(&self, name: &str, stem: &str) -> String {
        let Self { what, aim, program, install, .. } = self;
        let mut text = format!("{what}, which is not read. To {aim}, run\n    ");
        let mut input = quoted(name);
        if let Some(extension) = self.extensions.first().filter(|_| !has_extension(name, self.extensions)) {
            let copy = quoted(&format!("{stem}-copy.{extension}"));
            text += &format!("cp {input} {copy}\n    ");
            input = copy;
        }
        text += program;
        if !self.script.is_empty() {
            text += &format!(" -c \"{}\"", self.script.concat());
        }
        for word in self.arguments.split(' ') {
            text.push(' ');
            match word.strip_prefix("OUT") {
                Some(extension) => text += &quoted(&format!("{stem}-stillair{extension}")),
                None if word == "IN" => text += &input,
                None => text += word,
            }
        }
        text + &format!("\nThe tools come with `{install}`. {}", self.notes.join(" "))
    }
}

/// A path as one word of a shell command, and not an option.
fn quoted(path: &str) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    let plain = |c: char| c.is_alphanumeric() || "_-+./:".contains(c) || (cfg!(windows) && c == '\\');
    if path.chars().all(plain) {
        path
    } else if cfg!(windows) {
        format!("\"{path}\"")
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}

const NAMES: &str = "Boundaries keep their names.";
const NUMBERS: &str = "Boundaries keep their numbers.";
const SINGLE: &str = "Coordinates are rounded to single precision.";
const WHERE: &str =
    "In the case file, `where = \"x < 1e-9\"` in a [boundary.NAME] table picks and names faces by a formula.";

/// Writes the points `P`, the blocks `G` of (tag, type, cells) and the names `N` with meshio `M`.
const WRITE_BLOCKS: &str = "T=[[t]*len(c) for t,k,c in G];M.Mesh(P,[g[1:] for g in G],\
    cell_data={'gmsh:physical':T,'gmsh:geometrical':T},field_data=N).write(sys.argv[2],'gmsh22')";

/// Sorts the list `L` of (tag, dimension, corners) into the blocks `G`.
const SORT_CELLS: &str = "K='line triangle quad tetra pyramid wedge - hexahedron'.split();B={};\
    [B.setdefault((t,K[len(c)-2+d//3]),[]).append(c) for t,d,c in L];G=[(*k,B[k]) for k in B];";

/// Writes PyVista's blocks `m`, with the tags `ObjectId` and the names `N`.
const WRITE_PYVISTA: &str = "o=v.to_meshio(m.combine(merge_points=True));T=o.cell_data['ObjectId'];\
    o.cell_data={'gmsh:physical':T,'gmsh:geometrical':T};o.point_data={};o.field_data=N;\
    o.write(sys.argv[2],'gmsh22')";

/// Writes the model of Gmsh `g`, which reads names as its entities' but saves only its physical groups'.
const WRITE_ENTITIES: &str = "m=g.model;N={};[N.setdefault((d,n),[]).append(t) for d,t in m.getEntities() \
    if (n:=m.getEntityName(d,t).strip()) and not len(m.getPhysicalGroupsForEntity(d,t))];\
    [m.addPhysicalGroup(d,N[d,n],name=n) for d,n in N];\
    g.option.setNumber('Mesh.SaveAll',1);g.write(sys.argv[2])";

const SCRIPT: Route = Route {
    what: "",
    aim: "convert it with its boundaries",
    script: &[],
    program: "python",
    arguments: "IN OUT.msh",
    extensions: &[],
    install: "pip install meshio h5py",
    notes: &[NAMES],
};

const GMSH: Route = Route { program: "gmsh", install: "pip install gmsh", ..SCRIPT };

pub(super) const MSH_1: Route = Route {
    what: "a mesh of MSH version 1",
    arguments: "IN -save -save_all -o OUT.msh",
    extensions: &["msh"],
    notes: &[NUMBERS],
    ..GMSH
};

pub(super) const GEO: Route = Route {
    what: "a Gmsh geometry script",
    aim: "mesh it",
    arguments: "IN -3 -save_all -o OUT.msh",
    extensions: &["geo"],
    notes: &["Each Physical Curve (2D) or Physical Surface (3D) becomes a boundary.", WHERE],
    ..GMSH
};

// Medit's references are Gmsh's entities, which need no physical groups.
pub(super) const STEP: Route = Route {
    what: "a STEP geometry",
    aim: "mesh it",
    arguments: "IN -3 -o OUT.mesh",
    extensions: &["step", "stp"],
    notes: &["Add `-clmax SIZE` for smaller cells. Each face becomes a numbered boundary.", WHERE],
    ..GMSH
};

pub(super) const NASTRAN: Route = Route {
    what: "a Nastran mesh",
    arguments: "IN -save -o OUT.mesh",
    extensions: &["bdf", "nas"],
    notes: &["Shell elements on the boundary give it their property numbers.", WHERE],
    ..GMSH
};

pub(super) const STL: Route = Route {
    what: "an STL surface",
    aim: "mesh its inside",
    script: &[
        "import sys,gmsh as g;g.initialize();g.open(sys.argv[1]);G=g.model.geo;\
         G.addVolume([G.addSurfaceLoop([t for d,t in g.model.getEntities(2)])]);G.synchronize();\
         g.model.mesh.generate(3);",
        WRITE_ENTITIES,
    ],
    program: "python",
    extensions: &["stl"],
    notes: &["The surface must be closed. Each named solid of a text file becomes a boundary.", WHERE],
    ..GMSH
};

const CGNS_LIMITS: &str =
    "This is not for structured zones, MIXED or polyhedral sections, or conditions on vertices.";

// Gmsh refuses a file from version 4 of the library, so it gets a copy that claims version 3.4.
pub(super) const CGNS: Route = Route {
    what: "a CGNS mesh",
    script: &[
        "import os,sys,shutil,h5py,gmsh as g;f=shutil.copyfile(sys.argv[1],sys.argv[2]+'.cgns');\
         h=h5py.File(f,'r+');v=h['CGNSLibraryVersion/ data'];v[0]=min(v[0],3.4);h.close();\
         g.initialize();g.open(f);os.remove(f);",
        WRITE_ENTITIES,
    ],
    install: "pip install gmsh h5py",
    notes: &[NAMES, CGNS_LIMITS],
    ..SCRIPT
};

pub(super) const CGNS_ADF: Route = Route {
    what: "a CGNS mesh in ADF form",
    script: &["import sys,gmsh as g;g.initialize();g.open(sys.argv[1]);", WRITE_ENTITIES],
    program: "python",
    extensions: &["cgns"],
    notes: &[
        NAMES,
        CGNS_LIMITS,
        "If Gmsh finds the file too recent, turn it into HDF5 with CGNS's `cgnsconvert -h`, and give that.",
    ],
    ..GMSH
};

// Gmsh gives the conditions of a structured zone to the wrong faces.
pub(super) const CGNS_STRUCTURED: Route = Route {
    what: "a structured CGNS mesh",
    script: &[
        "import sys,pyvista as v;r=v.CGNSReader(sys.argv[1]);r.load_boundary_patch=True;m=r.read();N={};\
         [b.cell_data.set_array(0 if n=='Internal' else \
         N.setdefault(n,[len(N)+1,b.get_cell(0).dimension])[0],'ObjectId') \
         for n,b in m.recursive_iterator('items',skip_none=True)];",
        WRITE_PYVISTA,
    ],
    install: "pip install pyvista meshio",
    notes: &["Conditions of the type FamilySpecified keep their names, and others are lost.", WHERE],
    ..SCRIPT
};

// Gmsh refuses MED 4.2.
pub(super) const MED: Route = Route {
    what: "a Salome MED mesh",
    script: &[
        "import sys,meshio as M;m=M.read(sys.argv[1],'med');P=m.points;D=max(c.dim for c in m.cells);N={};\
         G=[(n and N.setdefault(n,[len(N)+1,c.dim])[0],c.type,c.data[t==k]) \
         for c,t in zip(m.cells,m.cell_data['cell_tags']) for k in sorted({*t}) \
         for n in c.dim<D and m.cell_tags.get(k) or [0]];",
        WRITE_BLOCKS,
    ],
    ..SCRIPT
};

// Gmsh passes over the groups that Salome writes, and mixes up groups that overlap.
pub(super) const UNV: Route = Route {
    what: "an I-DEAS UNV mesh",
    script: &[
        "import sys,meshio as M,meshioplusplus as R;m=R.read(sys.argv[1],'unv');P=m.points;\
         D=max(c.dim for c in m.cells);N={};G=[(0,c.type,c.data) for c in m.cells if c.dim==D]+\
         [(N.setdefault(n,[len(N)+1,D-1])[0],c.type,c.data[i]) for n,s in m.cell_sets.items() \
         for c,i in zip(m.cells,s) if c.dim==D-1 and len(i)];",
        WRITE_BLOCKS,
    ],
    install: "pip install meshio meshioplusplus",
    ..SCRIPT
};

// meshio reads neither Fluent's cells nor its zones.
pub(super) const FLUENT: Route = Route {
    what: "a Fluent mesh",
    program: "meshioplusplus",
    arguments: "convert -i ansys -o gmsh22 --points-only IN OUT.msh",
    install: "pip install meshioplusplus",
    ..SCRIPT
};

// The reader knows one family of each shape, and puts all instances of a part at one place.
// The sets that are left out are Abaqus's and Gmsh's own, which would hide the user's names.
pub(super) const ABAQUS: Route = Route {
    what: "an Abaqus mesh",
    script: &["import re,sys,meshioplusplus as M;i,o=sys.argv[1:];t=open(i,'rb').read();\
        assert t.lower().count(b'*instance')<2,'merge the instances';\
        open(o,'wb').write(re.sub(b'(CPE|CAX|[AD]C2D)(?=[34])',b'CPS',re.sub(b'[ADF]C3D',b'C3D',t)));\
        m=M.read(o,'abaqus');s=M.extract_surface(m);\
        m.regions=[r for r in m.regions if r.kind=='cell' and \
        not re.fullmatch('_.*|(Line|Surface|Volume)[0-9]+',r.name)];\
        M.merge([m,s],weld=True,atol=1e-14,source_tag=False).write(o,'gmsh22')"],
    install: "pip install meshioplusplus",
    notes: &[
        "Each *SURFACE, and each *ELSET of boundary elements, keeps its name; an *NSET is lost.",
        "An instance stays where its part is.",
    ],
    ..SCRIPT
};

// meshio drops side sets.
pub(super) const EXODUS: Route = Route {
    what: "an Exodus mesh",
    script: &[
        "import sys,pyvista as v;r=v.ExodusIIReader(sys.argv[1]);r.side_sets.enable_all();m=r.read();\
         S=m['Side Sets'];N={n:[b['ObjectId'][0],b.get_cell(0).dimension] for n,b in zip(S.keys(),S) \
         if b and b.n_cells and 'Unnamed' not in n};",
        WRITE_PYVISTA,
    ],
    install: "pip install pyvista meshio",
    notes: &["Side sets keep their names and numbers.", SINGLE],
    ..SCRIPT
};

// The reader finds a case by an empty file in its folder.
pub(super) const OPENFOAM: Route = Route {
    what: "an OpenFOAM case",
    aim: "convert the mesh in the case's constant/polyMesh with its patches",
    script: &[
        "import sys,pyvista as v;f=sys.argv[1]+'/case.foam';open(f,'a');r=v.OpenFOAMReader(f);\
         r.disable_all_cell_arrays();m=r.read();B=m['boundary'];\
         N={n:[i+1,2] for i,n in enumerate(B.keys())};m[0]['ObjectId']=[0]*m[0].n_cells;\
         [B[n].cell_data.set_array(N[n][0],'ObjectId') for n in N];",
        WRITE_PYVISTA,
    ],
    install: "pip install pyvista meshio",
    notes: &[NAMES, SINGLE, "Polyhedra are not read, and a 2D case stays a slab."],
    ..SCRIPT
};

// Netgen's own export loses the names, and in 2D the boundaries; meshio refuses its current files.
pub(super) const NETGEN: Route = Route {
    what: "a Netgen mesh",
    script: &[
        "import sys,meshio as M,netgen.meshing as n;m=n.Mesh();m.Load(sys.argv[1]);D=m.dim;P=m.Coordinates();\
         R=m.GetRegionNames(codim=1);N={r:[R.index(r)+1,D-1] for r in R};\
         L=[(d<D and N[R[e.index-1]][0] or 0,d,[p.nr-1 for p in e.vertices]) for d in (D,D-1) \
         for e in getattr(m,f'Elements{d}D')()];",
        SORT_CELLS,
        WRITE_BLOCKS,
    ],
    extensions: &["vol"],
    install: "pip install netgen-mesher meshio",
    ..SCRIPT
};

pub(super) const MFEM: Route = Route {
    what: "an MFEM mesh",
    script: &[
        "import sys,meshio as M,mfem.ser as F;m=F.Mesh(sys.argv[1]);D=m.Dimension();P=m.GetVertexArray();\
         N={};L=[(0,D,m.GetElementVertices(i)) for i in range(m.GetNE())]+\
         [(m.GetBdrAttribute(i),D-1,m.GetBdrElementVertices(i)) for i in range(m.GetNBE())];",
        SORT_CELLS,
        WRITE_BLOCKS,
    ],
    install: "pip install mfem meshio",
    notes: &[NUMBERS],
    ..SCRIPT
};

// Markers go by DOLFIN's numbering of the facets, which the files do not hold.
pub(super) const DOLFIN: Route = Route {
    what: "a DOLFIN XML mesh",
    script: &[
        "import os,sys,meshio as M,dolfin as F;m=F.Mesh(sys.argv[1]);D=m.topology().dim();\
         f=sys.argv[1][:-4]+'_facet_region.xml';\
         t=F.MeshFunction('size_t',m,*([f] if os.path.exists(f) else [D-1,m.domains()]));\
         P=m.coordinates();N={};K=[0,'line','triangle','tetra'];\
         G=[(0,K[D],m.cells())]+[(k,K[D-1],[F.Facet(m,i).entities(0) for i in t.where_equal(k)]) \
         for k in {*t.array().tolist()} if 0<k<2**31];",
        WRITE_BLOCKS,
    ],
    program: "python3",
    extensions: &["xml"],
    install: "apt install python3-dolfin python3-meshio",
    notes: &["Markers in the file, or in NAME_facet_region.xml beside NAME.xml, keep their numbers."],
    ..SCRIPT
};

/// Cells and facets in one grid.
pub(super) const XDMF_MIXED: Route = Route {
    what: "an XDMF mesh",
    program: "meshio",
    arguments: "convert -i xdmf IN OUT.vtu",
    notes: &[NUMBERS, "If there are several integer arrays, `mesh.tags = \"NAME\"` picks one."],
    ..SCRIPT
};

/// The facets in a further grid on the same points, as DOLFINx writes them. meshio reads only one grid.
pub(super) const XDMF_GRIDS: Route = Route {
    what: "an XDMF mesh",
    script: &[
        "import sys,meshio as M,xml.etree.ElementTree as E;f=sys.argv[1];X=M.xdmf;\
         d=lambda g,k:X.main.XdmfReader(f)._read_data_item(g.find(k+'/DataItem'));\
         k=lambda g:X.common.xdmf_to_meshio_type[g.find('Topology').get('TopologyType').capitalize()];\
         a,*b=E.parse(f).findall('Domain/Grid[Topology]');P=d(a,'Geometry');N={};\
         G=[(0,k(a),d(a,'Topology'))]+[(int(t),k(g),d(g,'Topology')[v==t]) for g in b if not k(g)==k(a) \
         for v in [d(g,'Attribute').ravel()] for t in {*v}];",
        WRITE_BLOCKS,
    ],
    notes: &[NUMBERS],
    ..SCRIPT
};

/// The facets in a second file, whose points may be numbered otherwise.
pub(super) const XDMF_FILES: Route = Route {
    what: "an XDMF mesh",
    script: &["import sys,meshio as M;M.xdmf.common.xdmf_to_meshio_type['PolyLine']='line';\
        a,b=(M.read(f,'xdmf') for f in sys.argv[1:3]);c,f=a.cells[0],b.cells[0];\
        t=[*b.cell_data.values()][0][0].ravel().astype(int).clip(0);\
        I={(*p,):i for i,p in enumerate(a.points)};\
        M.Mesh(a.points,[c,(f.type,[[I[(*p,)] for p in q] for q in b.points[f.data[t>0]]])],\
        cell_data={'gmsh:physical':[[0]*len(c),t[t>0]]}).write(sys.argv[3])"],
    arguments: "IN FACETS.xdmf OUT.vtu",
    notes: &[
        "For FACETS.xdmf put the file with the facets' tags, which keep their numbers.",
        "Without one, `meshio convert` to a .vtu file will do.",
    ],
    ..SCRIPT
};
