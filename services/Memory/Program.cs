using Parley.Memory.Attachments;
using Parley.Memory.Conversations;
using Parley.Memory.Memories;
using Parley.Memory.Messages;
using Parley.Memory.Turns;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Hosting;

var builder = WebApplication.CreateBuilder(args);
builder.AddServiceDefaults();
builder.AddDatabase(schema: "memory");
builder.AddOutbox();
builder.AddConversations();
builder.AddMessages();
builder.AddAttachments();
builder.AddTurns();
builder.AddMemories();

var app = builder.Build();
app.MapServiceDefaults();
app.MapFeed();
app.MapConversations();
app.MapMessages();
app.MapAttachments();
app.MapTurns();
app.MapMemories();
app.Run();
