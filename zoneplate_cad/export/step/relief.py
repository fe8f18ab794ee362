"""OpenCascade solids of a Relief, put together from faces that share their edges.

This gives the faces that revolving a round plate would give, and serves every other outline too.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from OCP.BRep import BRep_Builder
from OCP.Geom import (
    Geom_Circle,
    Geom_Curve,
    Geom_CylindricalSurface,
    Geom_Ellipse,
    Geom_Line,
    Geom_Plane,
    Geom_Surface,
    Geom_SurfaceOfLinearExtrusion,
)
from OCP.Geom2d import Geom2d_Line
from OCP.gp import gp_Ax2, gp_Ax3, gp_Dir, gp_Dir2d, gp_Pnt, gp_Pnt2d
from OCP.TopoDS import (
    TopoDS_Edge,
    TopoDS_Face,
    TopoDS_Shape,
    TopoDS_Shell,
    TopoDS_Solid,
    TopoDS_Vertex,
    TopoDS_Wire,
)

from zoneplate_cad.export.skin import Flat, Skin, Wall, runs_forward, skin_of
from zoneplate_cad.geometry.shapes import Point, Relief, Segment

_TOLERANCE_MM = 1e-7
_VERTEX_TOLERANCE_MM = 1e-6
_X, _Y, _Z = gp_Dir(1, 0, 0), gp_Dir(0, 1, 0), gp_Dir(0, 0, 1)
_ALONG, _UP = gp_Dir2d(1, 0), gp_Dir2d(0, 1)


def relief_solids(relief: Relief) -> list[TopoDS_Solid]:
    """One solid for each connected piece."""
    skin, builder = skin_of(relief), BRep_Builder()
    maker = _Faces(skin, builder)
    faces = defaultdict(list)
    for flat in skin.flats:
        faces[flat.piece].append(maker.flat(flat))
    for wall in skin.walls:
        faces[wall.piece].append(maker.wall(wall))
    solids = []
    for piece in sorted(faces):
        shell, solid = TopoDS_Shell(), TopoDS_Solid()
        builder.MakeShell(shell)
        for face in faces[piece]:
            builder.Add(shell, face)
        shell.Closed(True)
        builder.MakeSolid(solid)
        builder.Add(solid, shell)
        solids.append(solid)
    return solids


@dataclass(frozen=True)
class _Track:
    """A forward segment as OpenCascade describes it: a frame, and a range of the curve's parameter."""

    segment: Segment
    origin: Point
    x_axis: gp_Dir
    first: float
    last: float

    @staticmethod
    def of(segment: Segment) -> _Track:
        ellipse = segment.ellipse
        if ellipse is None:
            dx, dy = segment.end[0] - segment.start[0], segment.end[1] - segment.start[1]
            return _Track(segment, segment.start, gp_Dir(dx, dy, 0), 0.0, math.hypot(dx, dy))
        first, sweep = segment.angles()
        # An ellipse's parameter starts on its major axis.
        upright = ellipse.semi_y_mm > ellipse.semi_x_mm
        first = (first - (math.pi / 2 if upright else 0)) % math.tau
        first = 0.0 if math.tau - first < 1e-12 else first
        center = (ellipse.center_x_mm, ellipse.center_y_mm)
        return _Track(segment, center, _Y if upright else _X, first, first + sweep)

    def curve(self, z_mm: float) -> Geom_Curve:
        ellipse, origin = self.segment.ellipse, gp_Pnt(*self.origin, z_mm)
        if ellipse is None:
            return Geom_Line(origin, self.x_axis)
        frame = gp_Ax2(origin, _Z, self.x_axis)
        if ellipse.is_circle:
            return Geom_Circle(frame, ellipse.semi_x_mm)
        return Geom_Ellipse(frame, *sorted((ellipse.semi_x_mm, ellipse.semi_y_mm), reverse=True))

    def surface(self) -> Geom_Surface:
        """The upright surface, whose parameters are the curve's and z. It faces to the right."""
        ellipse, origin = self.segment.ellipse, gp_Pnt(*self.origin, 0)
        if ellipse is None:
            return Geom_Plane(gp_Ax3(origin, self.x_axis.Crossed(_Z), self.x_axis))
        if ellipse.is_circle:
            return Geom_CylindricalSurface(gp_Ax3(origin, _Z, self.x_axis), ellipse.semi_x_mm)
        return Geom_SurfaceOfLinearExtrusion(self.curve(0), _Z)


class _Faces:
    """Makes faces, and each of their vertices and edges once."""

    def __init__(self, skin: Skin, builder: BRep_Builder) -> None:
        self._skin, self._builder = skin, builder
        self._tracks: dict[Segment, _Track] = {}
        self._vertices: dict[tuple[int, Point, float], TopoDS_Vertex] = {}
        self._levels: dict[tuple[int, Segment, float], TopoDS_Edge] = {}
        self._uprights: dict[tuple[int, Point, float], TopoDS_Edge] = {}

    def flat(self, flat: Flat) -> TopoDS_Shape:
        face = self._face(Geom_Plane(gp_Pnt(0, 0, flat.z_mm), _Z))
        for contour in flat.region.contours:
            edges = []
            for segment in contour:
                edge = self._level(flat.piece, self._track(segment), flat.z_mm)
                edges.append(edge if runs_forward(segment) else edge.Reversed())
            self._bound(face, edges)
        return face if flat.faces_up else face.Reversed()

    def wall(self, wall: Wall) -> TopoDS_Shape:
        track = self._track(wall.segment)
        start, end = track.segment.start, track.segment.end
        face = self._face(track.surface())
        low, high = (self._level(wall.piece, track, z) for z in (wall.bottom_mm, wall.top_mm))
        left, right = self._upright(wall, start), self._upright(wall, end)
        if track.segment.ellipse:  # On a plane OpenCascade finds the edges' traces by itself.
            trace = self._builder.UpdateEdge
            for edge, z in ((low, wall.bottom_mm), (high, wall.top_mm)):
                trace(edge, Geom2d_Line(gp_Pnt2d(0, z), _ALONG), face, _TOLERANCE_MM)
            at_start, at_end = (Geom2d_Line(gp_Pnt2d(u, 0), _UP) for u in (track.first, track.last))
            if start == end:
                for seam in left:
                    trace(seam, at_end, at_start, face, _TOLERANCE_MM)
            else:
                for edges, line in ((left, at_start), (right, at_end)):
                    for edge in edges:
                        trace(edge, line, face, _TOLERANCE_MM)
        self._bound(face, [low, *right, high.Reversed(), *(edge.Reversed() for edge in left[::-1])])
        return face if runs_forward(wall.segment) else face.Reversed()

    def _track(self, segment: Segment) -> _Track:
        if segment not in self._tracks:
            forward = runs_forward(segment)
            self._tracks[segment] = _Track.of(segment) if forward else self._track(segment.reversed())
        return self._tracks[segment]

    def _face(self, surface: Geom_Surface) -> TopoDS_Face:
        face = TopoDS_Face()
        self._builder.MakeFace(face, surface, _TOLERANCE_MM)
        return face

    def _bound(self, face: TopoDS_Face, edges: list[TopoDS_Shape]) -> None:
        wire = TopoDS_Wire()
        self._builder.MakeWire(wire)
        for edge in edges:
            self._builder.Add(wire, edge)
        wire.Closed(True)
        self._builder.Add(face, wire)

    def _vertex(self, piece: int, corner: Point, z_mm: float) -> TopoDS_Vertex:
        key = (piece, corner, z_mm)
        if key not in self._vertices:
            self._vertices[key] = TopoDS_Vertex()
            self._builder.MakeVertex(self._vertices[key], gp_Pnt(*corner, z_mm), _VERTEX_TOLERANCE_MM)
        return self._vertices[key]

    def _level(self, piece: int, track: _Track, z_mm: float) -> TopoDS_Edge:
        key = (piece, track.segment, z_mm)
        if key not in self._levels:
            ends = [self._vertex(piece, corner, z_mm) for corner in (track.segment.start, track.segment.end)]
            self._levels[key] = self._edge(track.curve(z_mm), ends, track.first, track.last)
        return self._levels[key]

    def _upright(self, wall: Wall, corner: Point) -> list[TopoDS_Edge]:
        edges = []
        for bottom, top in pairwise(self._skin.stops(wall, corner)):
            key = (wall.piece, corner, bottom)
            if key not in self._uprights:
                ends = [self._vertex(wall.piece, corner, z) for z in (bottom, top)]
                self._uprights[key] = self._edge(Geom_Line(gp_Pnt(*corner, 0), _Z), ends, bottom, top)
            edges.append(self._uprights[key])
        return edges

    def _edge(self, curve: Geom_Curve, ends: list[TopoDS_Vertex], first: float, last: float) -> TopoDS_Edge:
        edge = TopoDS_Edge()
        self._builder.MakeEdge(edge, curve, _TOLERANCE_MM)
        self._builder.Add(edge, ends[0])
        self._builder.Add(edge, ends[1].Reversed())
        self._builder.Range(edge, first, last)
        return edge
