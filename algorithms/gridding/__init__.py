"""From gravity stations to a grid."""
