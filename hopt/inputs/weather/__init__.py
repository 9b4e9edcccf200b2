"""From a weather file to irradiance and air on the sun's clock."""
