"""Plates as meshes from manifold and trimesh, and as STEP from cadquery."""

import zipfile
from functools import reduce
from operator import add

import cadquery
import numpy as np
import trimesh
from manifold3d import CrossSection, Manifold, Mesh64


def as_trimesh(solid):
    mesh = solid.to_mesh64()
    return trimesh.Trimesh(np.array(mesh.vert_properties[:, :3]), np.array(mesh.tri_verts), process=False)


def as_manifold(mesh):
    return Manifold(Mesh64(np.array(mesh.vertices), np.array(mesh.faces, np.uint64)))


def meshes(plate):
    def area(curve):
        return CrossSection([curve.points(plate.sides)])

    def prism(ring):
        face = area(ring.outer) - area(ring.inner) if ring.inner else area(ring.outer)
        face = face ^ area(plate.rim) if plate.crosses_rim(ring) else face
        return face.extrude(ring.top - ring.bottom).translate((0, 0, ring.bottom))

    bodies = {name: reduce(add, map(prism, rings)) for name, rings in plate.bodies.items()}
    if plate.cut:
        low, high = np.array(plate.cut)
        bodies = {name: body - Manifold.cube(high - low).translate(low) for name, body in bodies.items()}
    return {name: as_trimesh(body.scale(plate.scale)) for name, body in bodies.items()}


def shapes(plate):
    """Each body as a union of one extruded ring after another."""
    along_x, along_y, up = plate.scale

    def draw(sketch, curve):
        if plate.sides:
            return sketch.polyline([tuple(point) for point in curve.points(plate.sides)]).close()
        a, b, sketch = curve.a * along_x, curve.b * along_y, sketch.moveTo(curve.x * along_x, 0)
        return sketch.circle(a) if a == b else sketch.ellipse(a, b)

    def prism(ring):
        def face(outer, inner=None):
            outer, *inner = (draw(cadquery.Workplane(), curve).val() for curve in (outer, inner) if curve)
            return cadquery.Face.makeFromWires(outer, inner)

        plan = face(ring.outer, ring.inner)
        plan = plan.intersect(face(plate.rim)) if plate.crosses_rim(ring) else plan
        rise = cadquery.Vector(0, 0, (ring.top - ring.bottom) * up)
        pieces = [cadquery.Solid.extrudeLinear(piece, rise) for piece in plan.Faces()]
        return cadquery.Compound.makeCompound(pieces).translate((0, 0, ring.bottom * up))

    bodies = {name: reduce(lambda a, b: a.fuse(b), map(prism, rings)) for name, rings in plate.bodies.items()}
    if plate.cut:
        low, high = np.array(plate.cut)
        box = cadquery.Solid.makeBox(*(high - low), tuple(low))
        bodies = {name: body.cut(box) for name, body in bodies.items()}
    return {name: body.clean() for name, body in bodies.items()}


def save_stl(bodies, folder, kind="stl"):
    paths = [folder / (f"job 7 {name}.stl" if len(bodies) > 1 else "Part Studio 1.STL") for name in bodies]
    for path, mesh in zip(paths, bodies.values(), strict=True):
        mesh.export(path, file_type=kind)
    return paths


def save_3mf(bodies, folder, unit="millimeter"):
    objects, items = [], []
    for number, (name, mesh) in enumerate(bodies.items(), 1):
        vertices = "".join(f'<vertex x="{x!r}" y="{y!r}" z="{z!r}"/>' for x, y, z in mesh.vertices.tolist())
        faces = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in mesh.faces.tolist())
        geometry = f"<mesh><vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh>"
        objects.append(f'<object id="{number}" name="{name}" type="model">{geometry}</object>')
        items.append(f'<item objectid="{number}"/>')
    with zipfile.ZipFile(path := folder / "untitled.3mf", "w") as archive:
        archive.writestr(
            "_rels/.rels",
            '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
            '<Relationship Target="/3D/3dmodel.model" Id="rel0" '
            'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>',
        )
        archive.writestr(
            "3D/3dmodel.model",
            f'<model unit="{unit}" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">'
            f"<resources>{''.join(objects)}</resources><build>{''.join(items)}</build></model>",
        )
    return [path]


def save_step(bodies, folder, **options):
    path = folder / "export (2).stp"
    if len(bodies) == 1:
        next(iter(bodies.values())).exportStep(str(path), **options)
    else:
        assembly = cadquery.Assembly(name="assembly")
        for name, body in bodies.items():
            assembly.add(body, name=name)
        assembly.export(str(path), "STEP")
    return [path]
