using System.Text.Json;
using System.Text.Json.Serialization;

namespace DerMarket.Operator.Clearings;

/// <summary>The two substates of a phase. They are stored as false and true.</summary>
internal enum PhaseStep
{
    /// <summary>The clearing waits for the agents or, outside a phase, for whatever comes next.</summary>
    Waiting,

    /// <summary>The operator's own solve is under way.</summary>
    Solving,
}

internal sealed class PhaseStepConverter : JsonConverter<PhaseStep>
{
    public override PhaseStep Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.GetBoolean() ? PhaseStep.Solving : PhaseStep.Waiting;

    public override void Write(Utf8JsonWriter writer, PhaseStep value, JsonSerializerOptions options) =>
        writer.WriteBooleanValue(value == PhaseStep.Solving);
}
