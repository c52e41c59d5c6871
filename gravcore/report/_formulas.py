"""What each step computes, for the report."""

from .._i18n import mark

SURVEY_FORMULAS = {
    "tide": mark("Longman's tide for a solid Earth, times 1.1575; or the meter's own"),
    "height_correction": "0.3086 · h",
    "drift": mark("reading = gravity + offset + polynomial in time + tares, for each loop"),
    "normal_gravity": "γ(φ)",
    "free_air_anomaly": "g − γ + δg_FA",
    "eotvos_correction": "7.503 v cos φ sin α + 0.004154 v²",
    "atmospheric_correction": "0.874 − 9.9·10⁻⁵ h + 3.56·10⁻⁹ h²",
    "bouguer_anomaly": "g − γ + δg_FA + δg_B",
    "terrain_correction": "G ρ ∬ (1/r − 1/√(r² + Δh²)) dA",
    "complete_bouguer_anomaly": "g − γ + δg_FA + δg_B + δg_T",
    "isostatic_correction": mark("Airy roots of thickness h ρ / Δρ"),
    "diurnal_correction": mark("base level − base at that time"),
    "main_field": "IGRF",
    "anomaly": "",
}
FREE_AIR = {
    "linear": "0.3086 h",
    "second_order": "(0.3087691 − 0.0004398 sin²φ) h − 7.2125·10⁻⁸ h²",
    "closed": "γ(φ, 0) − γ(φ, h)",
}
BOUGUER = {"slab": "−2π G ρ h", "cap": mark("−(a spherical cap of thickness h, out to 166.7 km)")}
GRIDDING = {
    "kriging": "z(x) = μ + Σ wᵢ γ(|x − xᵢ|)",
    "minimum_curvature": "min ∬ (z_xx² + 2 z_xy² + z_yy²) dA",
    "equivalent_sources": "z(x) = Σ cᵢ / |x − xᵢ|",
}
FILTERS = {
    "upward": "exp(−k h)",
    "downward": "e / (1 + α (e − 1)²),  e = exp(k h)",
    "east": "i kₑ",
    "north": "i kₙ",
    "vertical": "k",
    "azimuth": "i (kₑ sin α + kₙ cos α)",
    "horizontal_gradient": "√(fₑ² + fₙ²)",
    "analytic_signal": "√(fₑ² + fₙ² + f_z²)",
    "tilt": "arctan(f_z / √(fₑ² + fₙ²))",
    "low_pass": "B = 1 / (1 + (k λ / 2π)⁸)",
    "high_pass": "1 − B(λ)",
    "band_pass": "B(λ₁) (1 − B(λ₂))",
    "moving_average": "Σ f / n²",
    "pole": "1 / (sin I + i cos I cos(D − θ))²",
    "g_e": "i kₑ / k",
    "g_n": "i kₙ / k",
    "g_ee": "−kₑ² / k",
    "g_nn": "−kₙ² / k",
    "g_zz": "k",
    "g_en": "−kₑ kₙ / k",
    "g_ez": "i kₑ",
    "g_nz": "i kₙ",
    "signal_e": "|∇g_e|",
    "signal_n": "|∇g_n|",
    "signal_z": "|∇g_z|",
}
EULER = "(x − x₀) fₓ + (y − y₀) f_y + (z − z₀) f_z = N (b − f)"
FORWARD = "g = G ∇ ∭ ρ / r dV"
PROFILE = "g_z = 2 G Δρ ∬ z / (x² + z²) dx dz"
INVERSION = {
    None: "min |(d − G m) / σ|²",
    "smooth": "min |(d − G m) / σ|² + β ∫ w (m² + L² |∇m|²) dV",
    "compact": "min |(d − G m) / σ|² + β ∫ w (m² / (m² + ε²) + L² |∇m|²) dV",
}
